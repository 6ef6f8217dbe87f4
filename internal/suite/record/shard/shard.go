// Package shard divides work among jobs so that the slowest ends early.
//
// The problem is NP-hard. Items are dealt longest first, each to the job with
// least to do, which is within 4/3 of the best (Graham, 1969); the slowest job
// then trades items with the others while that helps. Sums are of integers, so
// every machine finds the same split.
package shard

import (
	"cmp"
	"slices"
	"time"
)

// An Item is a piece of work that one job must do.
type Item struct {
	// Group is what a job must prepare for the item: a test's package.
	Group string
	Time  time.Duration
}

// Split returns the job, from 0 to jobs-1, of each item. It keeps groups whole
// where that slows the slowest job by no more than 2%.
func Split(items []Item, jobs int) []int {
	totals := map[string]time.Duration{}
	var total time.Duration
	for _, item := range items {
		totals[item.Group] += item.Time
		total += item.Time
	}
	best := deal(bundle(items, totals, -1), jobs)
	allowed := best.slowest().time + best.slowest().time/50
	for limit := allowed; limit > total/time.Duration(64*jobs); limit /= 2 {
		if whole := deal(bundle(items, totals, limit), jobs); whole.slowest().time <= allowed {
			best = whole
			break
		}
	}
	split := make([]int, len(items))
	for index, j := range best {
		for _, l := range j.batches {
			for _, item := range l.items {
				split[item] = index
			}
		}
	}
	return split
}

// A batch is items that stay together.
type batch struct {
	items []int
	time  time.Duration
}

// bundle makes one batch of each group that takes at most limit, and one of each other item.
func bundle(items []Item, totals map[string]time.Duration, limit time.Duration) []batch {
	var batches []batch
	ofGroup := map[string]int{}
	for i, item := range items {
		at, started := ofGroup[item.Group]
		if !started || totals[item.Group] > limit {
			at, ofGroup[item.Group], batches = len(batches), len(batches), append(batches, batch{})
		}
		batches[at] = batch{append(batches[at].items, i), batches[at].time + item.Time}
	}
	return batches
}

type job struct {
	batches []batch // the first is empty, so that giving a batch away is a trade like any other
	time    time.Duration
}

type schedule []*job

func byTime(a, b *job) int { return cmp.Compare(a.time, b.time) }

func (s schedule) slowest() *job { return slices.MaxFunc(s, byTime) }

func deal(batches []batch, jobs int) schedule {
	s := make(schedule, jobs)
	for i := range s {
		s[i] = &job{batches: []batch{{}}}
	}
	slices.SortStableFunc(batches, func(a, b batch) int { return cmp.Compare(b.time, a.time) })
	for _, l := range batches {
		idlest := slices.MinFunc(s, byTime)
		idlest.batches, idlest.time = append(idlest.batches, l), idlest.time+l.time
	}
	const mostTrades = 200
	for range mostTrades {
		if !s.trade() {
			break
		}
	}
	return s
}

// trade makes the exchange that most relieves the slowest job, and reports
// whether any was worth making.
func (s schedule) trade() bool {
	slow := s.slowest()
	var partner *job
	var give, take int
	best := slow.time - slow.time/1000
	for _, other := range s {
		if slow.time+other.time >= 2*best {
			continue
		}
		for i, given := range slow.batches {
			for k, taken := range other.batches {
				moved := given.time - taken.time
				if after := max(slow.time-moved, other.time+moved); after < best {
					best, partner, give, take = after, other, i, k
				}
			}
		}
	}
	if partner == nil {
		return false
	}
	moved := slow.batches[give].time - partner.batches[take].time
	slow.time, partner.time = slow.time-moved, partner.time+moved
	if slow.batches[give], partner.batches[take] = partner.batches[take], slow.batches[give]; take == 0 {
		partner.batches = slices.Insert(partner.batches, 0, batch{})
	}
	return true
}
