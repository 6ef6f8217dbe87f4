// Package e2e tests the shop with its real store and gateway.
package e2e

import (
	"testing"

	"shop/cart"
	"shop/checkout"
	"shop/payment"
	"shop/store"
)

const card = "4242424242424242"

type noMail struct{}

func (noMail) Send(_, _ string) {}

func newShop(t *testing.T) *checkout.Service {
	return &checkout.Service{Orders: store.Open(t.TempDir()), Payments: payment.Dial(), Mailer: noMail{}}
}

func TestBuyInBulk(t *testing.T) {
	shop, c := newShop(t), &cart.Cart{Coupon: "SUMMER"}
	c.Add("mug", 900, 10)
	order, err := shop.Place(c, "buyer@example.com", card)
	if err != nil {
		t.Fatal(err)
	}
	if saved, err := shop.Orders.Load(order.ID); err != nil || saved.Total != 6480 {
		t.Errorf("the saved order is %v, %v; want a total of $64.80", saved, err)
	}
}

func TestBuyAndRefund(t *testing.T) {
	shop, c := newShop(t), &cart.Cart{}
	c.Add("tea", 300, 1)
	order, err := shop.Place(c, "buyer@example.com", card)
	if err != nil {
		t.Fatal(err)
	}
	if err := shop.Refund(order.ID); err != nil {
		t.Error(err)
	}
}
