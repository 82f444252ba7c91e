package sweep

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/text"
)

// hasOwnInput tells that a point reads a file that some other does not. Its failure may then be that recording's alone.
func (s *Sweep) hasOwnInput(p *point) bool {
	for name := range p.resolution.Identities {
		lacks := func(other *point) bool { return other.resolution.Identities[name] == "" }
		if strings.HasPrefix(name, inputPrefix) && slices.ContainsFunc(s.points, lacks) {
			return true
		}
	}
	return false
}

// setAside gives a failed point no more trials, nor the points that keep step with it.
func (r *runner) setAside(p *point, failure error) {
	r.failures = append(r.failures, failure)
	for _, q := range p.group.points {
		q.aside = true
		r.queue.update(q)
	}
}

// asideError reports the points that were set aside, if any were.
func (r *runner) asideError() error {
	const mostListed = 20
	if len(r.failures) == 0 {
		return nil
	}
	listed := slices.SortedFunc(slices.Values(r.failures), func(a, b error) int { return strings.Compare(a.Error(), b.Error()) })
	return fmt.Errorf("%w\n%s failed, and the other trials are kept; mend or take away those recordings, and run the sweep again",
		errors.Join(listed[:min(len(listed), mostListed)]...), text.Count(len(listed), "point", "points"))
}
