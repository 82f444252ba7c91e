package flowfile

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// Settings are the values that the user lays over a flow.
type Settings struct {
	Text    map[string]string // by key, as --set gives it
	Origins map[string]string // where a key was written, if not in --set
	// Earlier has the keys that were set for the flow as it was. One that no longer applies is left out, and is no error.
	Earlier map[string]bool
	// Optional leaves out, likewise, any key that the flow does not take.
	Optional bool
}

// setting is one of those values, on its way through a flow.
type setting struct {
	key    string
	text   string
	origin string // such as "--set snr_db"
	shapes bool   // it has a say in which blocks there are, or how they are joined

	earlier     bool // see Settings.Earlier
	optional    bool
	dropped     bool
	isPath      bool
	isMark      bool // nobody set it: it follows a var's value, to find what that feeds
	choosesType bool
}

func (s *setting) place() Place { return Place{flag: s.origin, from: causes{s}} }

// causes are the settings from which a value was computed.
type causes []*setting

func (c causes) with(more causes) causes {
	for _, s := range more {
		if !slices.Contains(c, s) {
			c = append(slices.Clip(c), s)
		}
	}
	return c
}

// given leaves out the marks.
func (c causes) given() causes {
	return slices.DeleteFunc(slices.Clone(c), func(s *setting) bool { return s.isMark })
}

func (c causes) markShaping() {
	for _, s := range c {
		s.shapes = true
	}
}

// blame is a line that leads from a refused value back to what the user wrote.
func (c causes) blame() string {
	c = c.given()
	if len(c) == 0 {
		return ""
	}
	fix := "give another value there"
	var written []string
	for _, s := range c {
		written = append(written, fmt.Sprintf("%s=%.80s", s.origin, s.text))
		if strings.ReplaceAll(s.text, " ", "") == "[]" {
			fix = "give the list at least one member"
		}
	}
	return fmt.Sprintf("\n  this comes from %s; %s", strings.Join(written, " and "), fix)
}

// pending holds the settings that nothing has taken yet, by owner and name. The owner is a block, or "" for the flow.
type pending map[string]map[string]*setting

func groupSettings(set Settings) (grouped pending, all causes) {
	grouped = pending{}
	for _, key := range slices.Sorted(maps.Keys(set.Text)) {
		owner, name := splitKey(key)
		if grouped[owner] == nil {
			grouped[owner] = map[string]*setting{}
		}
		s := &setting{key: key, text: set.Text[key], origin: cmp.Or(set.Origins[key], "--set "+qualifier(owner)+name)}
		s.earlier = set.Earlier[key]
		s.optional = set.Optional
		grouped[owner][name] = s
		all = append(all, s)
	}
	return grouped, all
}

func splitKey(key string) (owner, name string) {
	dot := strings.LastIndexByte(key, '.')
	if dot < 0 {
		return "", key
	}
	return strings.ReplaceAll(key[:dot], ".", "/"), key[dot+1:]
}

// qualifier is what stands before a parameter's name in --set and in errors.
func qualifier(owner string) string {
	if owner == "" {
		return ""
	}
	return owner + "."
}

// take removes and parses the setting of p, if there is one.
func (set pending) take(owner string, p block.Param) (v Value, ok bool, err error) {
	s, ok := set[owner][p.Name]
	if !ok {
		return v, false, nil
	}
	delete(set[owner], p.Name)
	scalar, _ := p.Type.Scalar()
	s.isPath = scalar == block.Path
	v.At = s.place()
	if v.V, err = p.Type.Parse(s.text); err == nil {
		v.V, err = p.Check(v.V)
	}
	if err != nil {
		return v, true, v.At.Errorf("%v", err)
	}
	v, err = settle(p, qualifier(owner), v, Source{Path: "."})
	return v, true, err
}

// drop leaves out an earlier or optional setting that does not apply. It tells whether there was one.
func (set pending) drop(owner, name string) bool {
	s := set[owner][name]
	if s == nil || !s.earlier && !s.optional {
		return false
	}
	s.dropped = true
	delete(set[owner], name)
	return true
}

// Key is the one spelling of a setting's key, with / between the names of blocks.
func Key(key string) string {
	owner, name := splitKey(key)
	return qualifier(owner) + name
}

// Settings returns the text of the settings that apply, by key. Those that are paths come apart.
func (f *Flat) Settings() (values, paths map[string]string) {
	values, paths = map[string]string{}, map[string]string{}
	for _, s := range f.settings {
		switch {
		case s.dropped:
		case s.isPath:
			paths[s.key] = s.text
		default:
			values[s.key] = s.text
		}
	}
	return values, paths
}
