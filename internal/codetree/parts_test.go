package codetree_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"testsearch/internal/codetree"
)

func TestPartsAreFoundByTheirWords(t *testing.T) {
	sites := codetree.FindPartSites([]byte(`package p
var _ = Describe("cart", Label("slow"), func() {
	When("it is empty", func() {
		It("costs nothing", func() { Expect(total("x")) })
	})
	It("costs nothing", func() {})
	DescribeTable("GET /sum", func(int) {},
		Entry("of one", 1),
		Entry(name, 2))
})
func (s *suite) TestAdd() { s.TestOther() }
var rows = []row{{name: "two items"}}
`))
	for name, line := range map[string]int{
		"TestP/[It] cart when it is empty costs nothing [slow]": 4,
		"TestP/[It] cart costs nothing [slow]":                  6,
		"TestP/[It] cart GET /sum of one":                       8,
		"TestP/[It] cart GET /sum computed":                     0,
		"TestP/[It] till costs nothing":                         0,
		"TestP/[BeforeSuite]":                                   0,
		"TestP/TestAdd":                                         11,
		"TestP/TestOther":                                       0,
		"TestP/two_items":                                       12,
	} {
		assert.Equal(t, line, sites.Line(name), name)
	}
}
