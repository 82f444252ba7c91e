package sweep

import "slices"

// group is the points that take their trials in step, because the rule looks at their differences.
// Under a rule that looks at each point's own value, each is a group of its own.
type group struct {
	points []*point
	pairs  []*pair // that the rule looks at
	trials int
}

// newGroup gathers all that are paired with the first, directly or not.
func newGroup(first *point) *group {
	g := &group{points: []*point{first}}
	first.group = g
	for i := 0; i < len(g.points); i++ {
		for _, pair := range g.points[i].judged {
			if pair.point == g.points[i] {
				g.pairs = append(g.pairs, pair)
			}
			for _, p := range []*point{pair.point, pair.baseline} {
				if p.group == nil {
					p.group = g
					g.points = append(g.points, p)
				}
			}
		}
	}
	return g
}

// ready tells whether every unfinished point has its next trial, and there is such a point.
func (g *group) ready() (ready bool) {
	for _, p := range g.points {
		if !p.done && p.waiting[g.trials] == nil {
			return false
		}
		ready = ready || !p.done
	}
	return ready
}

// count adds a trial, and tells whether its group has moved on. Trials enter the tallies in seed order,
// and a point ends with the first that meets the rule, so the order in which they come does not matter.
func (s *Sweep) count(p *point, e entry) (moved bool) {
	if p.done || e.Trial < p.trials || p.waiting[e.Trial] != nil {
		return false
	}
	if e.Figures == nil {
		e.Figures = map[string]float64{}
	}
	if e.Trial == 0 {
		p.unseeded = e.Unseeded
	}
	p.waiting[e.Trial] = e.Figures
	p.seconds += e.Wall
	for p.group.ready() {
		s.step(p.group)
		moved = true
	}
	return moved
}

// step gives each unfinished point of a group its next trial, and applies the rule.
func (s *Sweep) step(g *group) {
	unfinished := slices.DeleteFunc(slices.Clone(g.points), func(p *point) bool { return p.done })
	for _, p := range unfinished {
		s.tallyNext(p)
	}
	g.trials++
	for _, pair := range g.pairs {
		if !pair.done {
			s.judgePair(pair)
		}
	}
	for _, p := range unfinished {
		s.judge(p)
	}
}

func (s *Sweep) tallyNext(p *point) {
	taken := p.tally.add(p.waiting[p.trials])
	delete(p.waiting, p.trials)
	if p.history != nil {
		p.history.add(p.trials, taken, s.reports)
	}
	p.trials++
	if p.trials == 1 {
		s.tried++
	}
}

func (s *Sweep) judgePair(pair *pair) {
	pair.catchUp()
	if s.Rule.looksAt(pair.trials) {
		figure := s.target(pair.names())
		pair.shortfall = s.Rule.differenceShortfall(figure, pair.sums[figure])
	}
	pair.done = s.Rule.ends(pair.trials, pair.shortfall)
}

func (s *Sweep) judge(p *point) {
	switch {
	case p.unseeded:
		p.done = true
	case len(p.judged) > 0:
		p.done = true
		p.shortfall = 0
		for _, pair := range p.judged {
			p.done = p.done && pair.done
			p.shortfall = max(p.shortfall, pair.shortfall)
		}
	case s.Rule.looksAt(p.trials):
		figure := s.target(p.tally.names())
		p.shortfall = s.Rule.shortfall(figure, p.tally[figure])
		p.done = s.Rule.ends(p.trials, p.shortfall)
	}
}

// target is the figure that the rule looks at, of those that there are.
func (s *Sweep) target(names []string) string {
	return slices.Concat(s.Figures, names, []string{""})[0]
}

func (s *Sweep) reports(figure string) bool {
	return len(s.Figures) == 0 || slices.Contains(s.Figures, figure)
}
