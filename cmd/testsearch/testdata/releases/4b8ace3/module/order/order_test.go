package order

import "testing"

type fakeMailer struct{ total int }

func (f *fakeMailer) Send(total int) { f.total = total }

func TestPlace(t *testing.T) {
	mailer := &fakeMailer{}
	if Place(mailer, 5, 2) != 3 || mailer.total != 20 {
		t.Error("wrong order")
	}
}
