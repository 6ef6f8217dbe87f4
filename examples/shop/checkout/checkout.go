// Package checkout turns carts into paid orders.
package checkout

import (
	"shop/money"
	"shop/store"
)

// Orders keeps orders.
type Orders interface {
	Save(store.Order) error
	Load(id string) (store.Order, error)
}

// Payments moves money.
type Payments interface {
	Charge(card string, amount money.Cents) (id string, err error)
	Reverse(id string) error
}

// A Mailer writes to customers.
type Mailer interface {
	Send(to, text string)
}

// A Service sells and refunds.
type Service struct {
	Orders   Orders
	Payments Payments
	Mailer   Mailer
}
