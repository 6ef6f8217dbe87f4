package checkout

import (
	"errors"
	"fmt"

	"shop/cart"
	"shop/store"
)

// ErrEmpty means that there is nothing to buy.
var ErrEmpty = errors.New("the cart is empty")

// Place charges for a cart, and saves the order.
func (s *Service) Place(c *cart.Cart, email, card string) (store.Order, error) {
	if len(c.Lines) == 0 {
		return store.Order{}, ErrEmpty
	}
	total := cart.Total(c)
	id, err := s.Payments.Charge(card, total)
	if err != nil {
		return store.Order{}, fmt.Errorf("charging %v: %w", total, err)
	}
	order := store.Order{ID: id, Email: email, Total: total}
	if err := s.Orders.Save(order); err != nil {
		// Nobody may pay for an order that was lost.
		return store.Order{}, errors.Join(err, s.Payments.Reverse(id))
	}
	s.Mailer.Send(email, receipt(order))
	return order, nil
}

func receipt(order store.Order) string {
	return fmt.Sprintf("Thank you. Order %s came to %v.", order.ID, order.Total)
}
