package cart

import "shop/money"

const (
	bulkQuantity     = 10
	freeShippingFrom = money.Cents(5000)
	shippingFee      = money.Cents(499)
)

// Total returns what the cart costs, with discounts and shipping.
func Total(c *Cart) money.Cents {
	var sum money.Cents
	for _, line := range c.Lines {
		price := line.Price * money.Cents(line.Quantity)
		if line.Quantity >= bulkQuantity {
			price -= price.Percent(10)
		}
		sum += price
	}
	sum -= discount(c.Coupon, sum)
	return sum + shipping(sum)
}

func discount(coupon string, sum money.Cents) money.Cents {
	switch coupon {
	case "WELCOME":
		return min(sum, 500)
	case "SUMMER":
		return sum.Percent(20)
	case "STAFF":
		return sum.Percent(50)
	}
	return 0
}

func shipping(sum money.Cents) money.Cents {
	if sum == 0 || sum >= freeShippingFrom {
		return 0
	}
	return shippingFee
}
