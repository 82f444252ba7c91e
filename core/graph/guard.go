package graph

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

const lockedToThePage = "the page cannot set a path or an address; give it with --set when the run starts"

// placeName matches the parameters by which blocks, ours or not, name something outside the run.
var placeName = regexp.MustCompile(`(?i)(^|_)(address|addr|host|hostname|server|endpoint|url|uri|device|path|file|filename|folder|dir|command|program|port)s?$`)

// namesPlace tells whether a parameter or a var may name a file, an address or a program.
func namesPlace(p block.Param) bool {
	scalar, _ := p.Type.Scalar()
	isNumberedPlace := scalar == block.Int && strings.HasSuffix(strings.ToLower(p.Name), "port")
	isFree := len(p.Choices) == 0 && (scalar == block.String || isNumberedPlace)
	return scalar == block.Path || isFree && placeName.MatchString(p.Name)
}

// isLocked is namesPlace, and for a block that reaches outside the run, any free text.
func isLocked(p block.Param, declared *block.Declared) bool {
	scalar, _ := p.Type.Scalar()
	reachesOut := declared != nil && (declared.Waits || len(declared.Reads)+len(declared.Writes) > 0)
	return namesPlace(p) || reachesOut && scalar == block.String && len(p.Choices) == 0
}

// guard refuses a change from the page that would reach outside the run. It goes by what the blocks would get,
// whichever var or subflow leads there, and comes before any of them is initialised.
func guard(before, next *design, set map[string]string) error {
	_, paths := next.flat.Settings()
	for _, key := range sortedKeys(set) {
		name := flowfile.Key(key)
		name = name[strings.LastIndexByte(name, '.')+1:]
		if _, isPath := paths[key]; isPath || strings.Contains(set[key], "://") {
			return fmt.Errorf("%s: %s", key, lockedToThePage)
		}
		if strings.Contains(key, ".") && slices.Contains([]string{"isolate", "restart"}, name) {
			return fmt.Errorf("%s: the page cannot say which process runs a block; give it with --set when the run starts", key)
		}
	}
	old := before.byName()
	for _, m := range next.members {
		was := old[m.Name]
		if was != nil && was.Type != m.Type {
			was = nil
		}
		for _, p := range m.Spec.Params {
			if !allows(was, m, p) {
				return fmt.Errorf("this would give %s a new %s, and %s", m.Name, p.Name, lockedToThePage)
			}
		}
	}
	return nil
}

// allows tells whether a block may have its value of a parameter. was is nil for a block that is new.
func allows(was, next *member, p block.Param) bool {
	value := next.value(p)
	if was != nil {
		return reflect.DeepEqual(was.value(p), value) || !isLocked(p, was.node.Declared)
	}
	list, isList := value.([]any)
	isEmpty := value == "" || isList && len(list) == 0
	scalar, _ := p.Type.Scalar()
	return !namesPlace(p) || scalar == block.Path && isEmpty // an empty address is often the default one
}
