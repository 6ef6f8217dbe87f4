// Package cart holds what a customer means to buy, and prices it.
package cart

import (
	"slices"

	"shop/money"
)

// A Line is some of one product.
type Line struct {
	Product  string
	Price    money.Cents
	Quantity int
}

// A Cart has one line for each product.
type Cart struct {
	Lines  []Line
	Coupon string
}

// Add puts products in the cart.
func (c *Cart) Add(product string, price money.Cents, quantity int) {
	for i, line := range c.Lines {
		if line.Product == product {
			c.Lines[i].Quantity += quantity
			return
		}
	}
	c.Lines = append(c.Lines, Line{product, price, quantity})
}

// Remove takes a product out of the cart.
func (c *Cart) Remove(product string) {
	c.Lines = slices.DeleteFunc(c.Lines, func(line Line) bool { return line.Product == product })
}
