package smm

import (
	"cmp"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/cancel"
)

// user is a code in use.
type user struct {
	cancel.Member
	rank     int     // of its cell, from the strongest
	strength float64 // its power in a sample
}

// arrange puts the users in the order in which their groups start.
func arrange(users []user, grouping string) {
	slices.SortStableFunc(users, func(a, b user) int {
		if bySector := grouping == "sector" || grouping == "local_by_sector"; bySector && a.rank != b.rank {
			return a.rank - b.rank
		}
		return cmp.Compare(b.strength, a.strength)
	})
}

// nextGroup moves the group of the first user to the front, and returns its size.
func nextGroup(users []user, grouping string, size int) (n int) {
	if grouping == "global" {
		return min(size, len(users))
	}
	for i, u := range users {
		if u.rank == users[0].rank && (n < size || grouping == "sector") {
			copy(users[n+1:], users[n:i])
			users[n] = u
			n++
		}
	}
	return n
}
