package stock

import (
	"testing"
	"time"
)

func TestLeft(t *testing.T) {
	time.Sleep(50 * time.Millisecond)
	if Left(3, 1) != 2 {
		t.Error("wrong count")
	}
}

func TestProduction(t *testing.T) {
	t.Errorf("the config skips this test; %d left", Left(1, 3))
}
