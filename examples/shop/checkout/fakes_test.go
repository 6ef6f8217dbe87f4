package checkout

import (
	"shop/money"
	"shop/store"
)

// shelf keeps orders in memory.
type shelf struct {
	orders map[string]store.Order
	broken error
}

func (s *shelf) Save(order store.Order) error {
	s.orders[order.ID] = order
	return s.broken
}

func (s *shelf) Load(id string) (store.Order, error) { return s.orders[id], nil }

// till takes any card at once.
type till struct{ held money.Cents }

func (t *till) Charge(_ string, amount money.Cents) (string, error) {
	t.held += amount
	return "ch-1", nil
}

func (t *till) Reverse(string) error {
	t.held = 0
	return nil
}

// outbox keeps mail instead of sending it.
type outbox []string

func (o *outbox) Send(_, text string) { *o = append(*o, text) }
