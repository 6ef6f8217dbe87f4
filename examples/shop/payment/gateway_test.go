package payment

import (
	"errors"
	"testing"
)

const card = "4242424242424242"

func TestGateway_Charge(t *testing.T) {
	g := Dial()
	if _, err := g.Charge("1234", 100); !errors.Is(err, ErrBadCard) {
		t.Errorf("a bad card gave %v, want %v", err, ErrBadCard)
	}
	if id, err := g.Charge(card, 100); err != nil || g.charges[id] != 100 {
		t.Errorf("Charge = %q, %v, with charges %v", id, err, g.charges)
	}
}

func TestGateway_Reverse(t *testing.T) {
	g := Dial()
	g.charges["ch-1"] = 100
	if err := g.Reverse("ch-1"); err != nil || len(g.charges) > 0 {
		t.Errorf("Reverse gave %v, and left %v", err, g.charges)
	}
}
