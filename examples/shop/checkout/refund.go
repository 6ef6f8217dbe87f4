package checkout

import "errors"

// ErrRefunded means that the money has gone back already.
var ErrRefunded = errors.New("already refunded")

// Refund gives the money for an order back.
func (s *Service) Refund(id string) error {
	order, err := s.Orders.Load(id)
	if err != nil {
		return err
	}
	if order.Refunded {
		return ErrRefunded
	}
	if err := s.Payments.Reverse(id); err != nil {
		return err
	}
	order.Refunded = true
	return s.Orders.Save(order)
}
