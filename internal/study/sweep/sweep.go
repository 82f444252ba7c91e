package sweep

import (
	"sync"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/internal/format/filelock"
)

const planFile = "sweep.json"

// Sweep is a plan, and the trials that its folder holds.
type Sweep struct {
	Plan
	Folder string

	log        zerolog.Logger
	flow       string
	options    graph.Options
	known      resolver
	recorded   bool             // the folder has a trial
	agreed     bool             // it has an entry for a point of the plan
	stray      *entry           // the definition of a point that is not in the plan
	superseded map[string]bool  // by an edition's key
	offsets    map[string]int64 // how far each record has been read
	presence   *filelock.Lock

	mu     sync.Mutex
	points []*point
	byKey  map[string]*point
	groups []*group
	pairs  []*pair // with the plan's baseline
	tried  int     // points that have a trial in their tally
}

// point is one combination of the varied values.
type point struct {
	values     values
	set        map[string]string // what its flow is loaded with; nil in a merge
	unused     map[string]string // the warning for each key that has no effect here
	resolution *resolution       // in a merge, nil until a record gives it
	hash       string

	group  *group
	pairs  []*pair // those that are reported
	judged []*pair // those that the rule looks at

	tally     tally
	history   history // nil unless it is in a pair
	trials    int     // in the tally
	unseeded  bool    // nothing in it is random, so that its one trial stands for all
	aside     bool    // it or another of its group has failed, and the rest go on
	done      bool
	shortfall float64
	seconds   float64                    // that those took
	waiting   map[int]map[string]float64 // trials that finished before their turn
	running   map[int]bool
}

func newSweep(plan Plan, folder string, log zerolog.Logger) (*Sweep, error) {
	return &Sweep{Plan: plan, Folder: folder, log: log, offsets: map[string]int64{}}, plan.check()
}

// arrange takes the points, and pairs and groups them.
func (s *Sweep) arrange(points []*point) {
	s.points = points
	s.byKey = map[string]*point{}
	for _, p := range points {
		p.tally = tally{}
		p.waiting = map[int]map[string]float64{}
		p.running = map[int]bool{}
		s.byKey[p.values.key()] = p
	}
	s.pairs = s.pairUp(s.Baseline)
	for _, pair := range s.pairs {
		pair.point.pairs = append(pair.point.pairs, pair)
		pair.baseline.pairs = append(pair.baseline.pairs, pair)
	}
	for _, pair := range s.pairUp(s.Rule.Baseline) {
		pair.point.judged = append(pair.point.judged, pair)
		pair.baseline.judged = append(pair.baseline.judged, pair)
	}
	for _, p := range points {
		if len(p.pairs)+len(p.judged) > 0 {
			p.history = history{}
		}
		if p.group == nil {
			s.groups = append(s.groups, newGroup(p))
		}
	}
}

// Shard is one of N parts of a sweep. It takes the groups whose numbers are I modulo N, so parts may be counted from 0 or from 1.
type Shard struct{ I, N int }

// Whole is the shard that has every point.
var Whole = Shard{0, 1}

func (s *Sweep) pointsOf(shard Shard) (points []*point) {
	if shard.N == 1 {
		return s.points
	}
	for i := shard.I % shard.N; i < len(s.groups); i += shard.N {
		points = append(points, s.groups[i].points...)
	}
	return points
}

// Standing returns how many of a shard's points are unfinished, and how many trials it has had.
func (s *Sweep) Standing(shard Shard) (unfinished, trials int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, p := range s.pointsOf(shard) {
		trials += p.trials
		if p.done {
			continue
		}
		unfinished++
		if p.waiting[p.trials] != nil { // for the rest of its group
			trials++
		}
	}
	return unfinished, trials
}

// MostShards is the number of shards that would each have work.
func (s *Sweep) MostShards() int { return len(s.groups) }
