package order

import (
	"till/price"
	"till/stock"
)

type Mailer interface {
	Send(total int)
}

func Place(m Mailer, have, count int) int {
	m.Send(price.Total(count, 10))
	return stock.Left(have, count)
}
