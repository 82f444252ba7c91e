package block

import (
	"encoding/json"
	"slices"
)

// Live is an [Instance] that can be changed and watched between its steps. Nothing else calls it meanwhile.
type Live interface {
	// Change gives new values to parameters that the Spec marks as Live. A block of the type has accepted them in Init.
	Change(params map[string]any) error
	// Show returns the block's plots and figures as they stand, by key. It is for a block that declared Shows, and changes no stream.
	Show() (map[string]json.RawMessage, error)
}

// CheckChange checks new values for live parameters, and returns them as their types hold them. Its errors are Faults.
func (s *Spec) CheckChange(params map[string]any) (map[string]any, error) {
	checked := make(map[string]any, len(params))
	for name, value := range params {
		i := slices.IndexFunc(s.Params, func(p Param) bool { return p.Name == name })
		if i < 0 || !s.Params[i].Live {
			return nil, &Fault{Param: name, Message: "it is not a live parameter, so it cannot change while the block runs"}
		}
		var err error
		if checked[name], err = s.Params[i].Check(value); err != nil {
			return nil, &Fault{Param: name, Message: err.Error()}
		}
	}
	return checked, nil
}
