package store

import (
	"errors"
	"testing"
)

func TestDB_Save(t *testing.T) {
	db, want := Open(t.TempDir()), Order{ID: "1", Email: "buyer@example.com", Total: 1099}
	if err := db.Save(want); err != nil {
		t.Fatal(err)
	}
	if got, err := db.Load("1"); got != want || err != nil {
		t.Errorf("Load = %v, %v; want %v", got, err, want)
	}
}

func TestDB_LoadUnknown(t *testing.T) {
	if _, err := Open(t.TempDir()).Load("1"); !errors.Is(err, ErrNotFound) {
		t.Errorf("Load gave %v, want %v", err, ErrNotFound)
	}
}
