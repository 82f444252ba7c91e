package sweep

import (
	"maps"
	"slices"
)

// warnOfUnused speaks of a setting that no point uses. One that only some points use is usual where receivers are compared.
func (s *Sweep) warnOfUnused() {
	first := s.points[0]
	for _, key := range slices.Sorted(maps.Keys(first.unused)) {
		if !slices.ContainsFunc(s.points, func(p *point) bool { return p.uses(key) }) {
			s.log.Warn().Msg(first.unused[key])
		}
	}
}
