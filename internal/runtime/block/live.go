package block

import "encoding/json"

// Live is an [Instance] that can be changed and watched between its steps. Nothing else calls it meanwhile.
type Live interface {
	// Change gives new values to parameters that the Spec marks as Live. A block of the type has accepted them in Init.
	Change(params map[string]any) error
	// Show returns the block's plots and figures as they stand, by key. It is for a block that declared Shows, and changes no stream.
	Show() (map[string]json.RawMessage, error)
}
