// Package store keeps orders on disk.
package store

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"shop/money"
)

// commitTime stands in for a replicated database's wait for its quorum.
const commitTime = 200 * time.Millisecond

// ErrNotFound means that no order has that id.
var ErrNotFound = errors.New("no such order")

// An Order is a paid cart.
type Order struct {
	ID       string
	Email    string
	Total    money.Cents
	Refunded bool
}

// A DB is a folder of orders.
type DB struct{ dir string }

// Open returns the database in dir.
func Open(dir string) *DB { return &DB{dir} }

// Save writes an order, and returns once it is safe.
func (db *DB) Save(order Order) error {
	data, err := json.Marshal(order)
	if err != nil {
		return err
	}
	time.Sleep(commitTime)
	return os.WriteFile(db.path(order.ID), data, 0o600)
}

// Load reads an order.
func (db *DB) Load(id string) (order Order, err error) {
	data, err := os.ReadFile(db.path(id))
	if errors.Is(err, fs.ErrNotExist) {
		return order, ErrNotFound
	}
	return order, errors.Join(err, json.Unmarshal(data, &order))
}

func (db *DB) path(id string) string { return filepath.Join(db.dir, id+".json") }
