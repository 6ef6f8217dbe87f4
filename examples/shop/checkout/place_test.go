package checkout

import (
	"errors"
	"testing"

	"shop/cart"
	"shop/store"
)

var twoTeas = &cart.Cart{Lines: []cart.Line{{Product: "tea", Price: 300, Quantity: 2}}}

func TestPlace(t *testing.T) {
	orders, payments, mail := &shelf{orders: map[string]store.Order{}}, &till{}, &outbox{}
	s := Service{orders, payments, mail}
	order, err := s.Place(twoTeas, "buyer@example.com", "any card")
	if err != nil || payments.held != 1099 || orders.orders["ch-1"] != order {
		t.Errorf("Place = %v, %v, with %v charged", order, err, payments.held)
	}
	if want := "Thank you. Order ch-1 came to $10.99."; len(*mail) != 1 || (*mail)[0] != want {
		t.Errorf("mail = %q, want %q", *mail, want)
	}
}

func TestPlaceEmptyCart(t *testing.T) {
	if _, err := new(Service).Place(&cart.Cart{}, "", ""); !errors.Is(err, ErrEmpty) {
		t.Errorf("Place gave %v, want %v", err, ErrEmpty)
	}
}

func TestPlaceReversesALostOrder(t *testing.T) {
	full, payments := errors.New("disk full"), &till{}
	s := Service{Orders: &shelf{map[string]store.Order{}, full}, Payments: payments}
	if _, err := s.Place(twoTeas, "buyer@example.com", "any card"); !errors.Is(err, full) || payments.held != 0 {
		t.Errorf("Place gave %v, and kept %v", err, payments.held)
	}
}
