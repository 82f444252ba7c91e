package sweep

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/text"
)

// warnOfMissing speaks of the plotted figures that trials did not give. A meter gives none when the signal is too poor,
// so the mean of the rest may flatter a point.
func (s *Sweep) warnOfMissing(t Table) {
	figures := s.Headlines(t)
	for _, figure := range figures {
		partial := t.rowsWhere(func(row Row) bool {
			e, ok := row.Estimates[figure]
			return ok && e.Trials < row.Trials
		})
		if len(partial) > 0 {
			first := partial[0]
			s.log.Warn().Msgf("%s is missing from some trials at %s, first %s, where %d of %d have it; the rest may have been the worst",
				figure, text.Count(len(partial), "point", "points"), s.name(first.Values), first.Estimates[figure].Trials, first.Trials)
		}
	}
	if s.Baseline != nil && len(figures) > 0 {
		s.warnOfUncompared(t, figures[0])
	}
}

// warnOfUncompared speaks of the points at which no trial gives the figure that is compared with the baseline.
func (s *Sweep) warnOfUncompared(t Table, figure string) {
	lacking := t.rowsWhere(func(row Row) bool {
		_, ok := row.Estimates[figure]
		return !ok
	})
	if len(lacking) > 0 {
		s.log.Warn().Msgf("no trial gives %s at %s, first %s, so it cannot be compared there; --figure names another",
			figure, text.Count(len(lacking), "point", "points"), s.name(lacking[0].Values))
	}
}

func (t Table) rowsWhere(holds func(Row) bool) []Row {
	return slices.DeleteFunc(slices.Clone(t.Rows), func(row Row) bool { return !holds(row) })
}
