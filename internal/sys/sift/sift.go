// Package sift picks from slices. Unlike package slices, it leaves them as they are.
package sift

import "slices"

// Where returns the wanted items.
func Where[T any](all []T, wanted func(T) bool) (kept []T) {
	for _, item := range all {
		if wanted(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

// Without returns the items that are not among the unwanted.
func Without[T comparable](all, unwanted []T) []T {
	drop := make(map[T]bool, len(unwanted))
	for _, item := range unwanted {
		drop[item] = true
	}
	return slices.DeleteFunc(slices.Clone(all), func(item T) bool { return drop[item] })
}
