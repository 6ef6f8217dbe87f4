package checkout

import (
	"errors"
	"testing"

	"shop/store"
)

func TestRefund(t *testing.T) {
	payments := &till{held: 1099}
	s := Service{Orders: &shelf{orders: map[string]store.Order{"ch-1": {ID: "ch-1"}}}, Payments: payments}
	if err := s.Refund("ch-1"); err != nil || payments.held != 0 {
		t.Errorf("Refund gave %v, and kept %v", err, payments.held)
	}
	if err := s.Refund("ch-1"); !errors.Is(err, ErrRefunded) {
		t.Errorf("a second Refund gave %v, want %v", err, ErrRefunded)
	}
}
