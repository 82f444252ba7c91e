package sweep

import (
	"context"
	"fmt"
	"maps"
	"slices"
)

// What a user can do about a folder whose trials came from something else.
const (
	startAfreshFix = "choose another --out, or remove that"
	rerunFix       = "sweep with --rerun-changed to run again only the points that have changed, or choose another --out"
)

// edition is a point as it was resolved at some time.
type edition struct {
	Values values `json:"values"`
	Point  string `json:"point"`
}

func (e edition) key() string { return e.Values.key() + e.Point }

func (e entry) edition() edition { return edition{e.Values, e.Point} }

// supersede sets the editions whose trials do not count. One that is in force again, as when an edit is undone, counts again.
func (s *Sweep) supersede(editions []edition) {
	byKey := map[string]edition{}
	for _, e := range editions {
		if p := s.byKey[e.Values.key()]; p == nil || p.hash != e.Point {
			byKey[e.key()] = e
		}
	}
	s.Superseded = nil
	s.superseded = map[string]bool{}
	for _, key := range slices.Sorted(maps.Keys(byKey)) {
		s.Superseded = append(s.Superseded, byKey[key])
		s.superseded[key] = true
	}
}

// supersedeChanged sets aside every recorded edition that differs from its point as it is now, in the plan or not.
// It returns how many of the plan's points that touches. A change of the engine is left to be refused.
func (s *Sweep) supersedeChanged(ctx context.Context) (restarted int, err error) {
	recorded, err := s.recordedEditions()
	if err != nil {
		return 0, err
	}
	l := s.newLoader()
	defer l.close()
	changed := s.Superseded
	for _, e := range recorded {
		if len(e.Values) != len(s.Vary) || e.Resolution != nil && !s.points[0].resolution.sameEngine(e.Resolution) {
			continue
		}
		p, planned := s.byKey[e.Values.key()]
		if !planned {
			p, _ = l.loadRecorded(ctx, e.Values) // one that no longer loads has changed
		}
		if p != nil && p.hash == e.Point {
			continue
		}
		changed = append(changed, e.edition())
		if planned {
			restarted++
		}
	}
	s.supersede(changed)
	return restarted, ctx.Err()
}

// recordedEditions has an entry of each edition that counts: its definition, unless that is lost.
func (s *Sweep) recordedEditions() (map[string]entry, error) {
	paths, err := recordsIn(s.Folder)
	if err != nil {
		return nil, err
	}
	recorded := map[string]entry{}
	for _, path := range paths {
		_, _, err := readRecord(path, 0, func(e entry) error {
			if key := e.edition().key(); !s.superseded[key] && recorded[key].Resolution == nil {
				recorded[key] = e
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return recorded, nil
}

// checkOneEdition catches a shard in another folder that was not run again after an edit, when others were.
func (s *Sweep) checkOneEdition() error {
	if len(s.Superseded) == 0 {
		return nil
	}
	first := map[string]*point{}
	for _, p := range s.points {
		if p.resolution == nil {
			continue
		}
		for _, name := range slices.Sorted(maps.Keys(p.resolution.Identities)) {
			other := first[name]
			if other == nil {
				first[name] = p
			} else if other.resolution.Identities[name] != p.resolution.Identities[name] {
				return fmt.Errorf("%s differs between %s and %s; run every shard with --rerun-changed, and merge again",
					name, s.name(other.values), s.name(p.values))
			}
		}
	}
	return nil
}
