// Package payment moves money through a card network.
package payment

import (
	"errors"
	"fmt"
	"time"

	"shop/money"
)

// roundTrip stands in for the network's time to answer.
const roundTrip = 300 * time.Millisecond

// The ways in which a payment fails.
var (
	ErrBadCard  = errors.New("not a card number")
	ErrNoCharge = errors.New("no such charge")
)

// A Gateway is a session with the network.
type Gateway struct {
	charges map[string]money.Cents
	serial  int
}

// Dial starts a session.
func Dial() *Gateway { return &Gateway{charges: map[string]money.Cents{}} }

// Charge takes the amount from a card, and returns the charge's id.
func (g *Gateway) Charge(card string, amount money.Cents) (string, error) {
	if !ValidCard(card) {
		return "", ErrBadCard
	}
	time.Sleep(roundTrip)
	g.serial++
	id := fmt.Sprintf("ch-%d", g.serial)
	g.charges[id] = amount
	return id, nil
}

// Reverse undoes a charge.
func (g *Gateway) Reverse(id string) error {
	time.Sleep(roundTrip)
	if _, ok := g.charges[id]; !ok {
		return ErrNoCharge
	}
	delete(g.charges, id)
	return nil
}
