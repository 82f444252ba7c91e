// Package suggest ends an error about an unknown name with the likeliest fix.
package suggest

import (
	"fmt"
	"slices"
	"strings"
)

const (
	maxListed  = 16
	maxCompare = 64 // longer names are no typing slips, and cost quadratic time
)

// Fix returns `did you mean "x"?` when a known name is close, and otherwise lists them.
func Fix(name string, known []string) string {
	if near := Nearest(name, known); near != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	if len(known) == 0 {
		return "there are none"
	}
	names := slices.Compact(slices.Sorted(slices.Values(known)))
	if len(names) > maxListed {
		names = append(names[:maxListed], "…")
	}
	return "choose from " + strings.Join(names, ", ")
}

// Nearest returns the known name that is a typing slip away from name, or "".
func Nearest(name string, known []string) string {
	if len(name) > maxCompare {
		return ""
	}
	best, limit := "", len(name)/3+2
	for _, candidate := range slices.Sorted(slices.Values(known)) {
		d := distance(strings.ToLower(name), strings.ToLower(candidate))
		if lacksUnit(name, candidate) {
			d = 1
		}
		if d < limit && d < max(len(name), len(candidate)) {
			best, limit = candidate, d
		}
	}
	return best
}

// lacksUnit tells whether name is another without its unit, as snr is of snr_db.
func lacksUnit(name, full string) bool {
	const longestUnit = 3
	unit, ok := strings.CutPrefix(full, name+"_")
	return ok && len(unit) <= longestUnit
}

// distance counts the insertions, deletions, changes and swaps that turn a into b.
func distance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			if i == 0 || j == 0 {
				d[i][j] = i + j
				continue
			}
			change := 1
			if a[i-1] == b[j-1] {
				change = 0
			}
			d[i][j] = min(d[i-1][j]+1, d[i][j-1]+1, d[i-1][j-1]+change)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				d[i][j] = min(d[i][j], d[i-2][j-2]+1)
			}
		}
	}
	return d[len(a)][len(b)]
}
