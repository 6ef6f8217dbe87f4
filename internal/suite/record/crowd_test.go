package record

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"testsearch/internal/suite/impact"
)

func TestOnlyPackagesThatGoTestKeepsApartAreStrangers(t *testing.T) {
	firstMeetsLast := func(jobs int, seconds ...float64) bool {
		var suites []*suite
		for _, s := range seconds {
			suites = append(suites, &suite{Choice: &impact.Choice{Tests: []*impact.Standing{{Seconds: s}}}})
		}
		scheduleAsGoTest(suites, jobs)
		var c crowd
		metStranger, _ := c.join(suites[0])
		_, leave := c.join(suites[len(suites)-1])
		leave()
		return metStranger()
	}
	assert.True(t, firstMeetsLast(2, 1, 5, 1), "the last takes the place of the first")
	assert.False(t, firstMeetsLast(2, 5, 1, 1), "it takes that of the second")
	assert.False(t, firstMeetsLast(3, 1, 5, 1))
	assert.False(t, firstMeetsLast(2, 0, 0, 0), "nothing is known")
}
