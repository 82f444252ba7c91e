package sdk

import (
	"encoding/json"
	"reflect"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// hooks are what a block gave or took in Init, for the SDK to use between calls of Work.
type hooks struct {
	changed func()
	show    func() map[string]any
	workers *Workers

	initialised bool
}

// OnChange gives, in Init, a function to call whenever parameters with the tag live:"true" have taken new values.
// It runs between calls of Work, works out again what Init derived from them, and keeps the block's state.
//
// The values are ones that Init has accepted, with the same formats and windows, in another block of the type.
// A block that declared Waits or Writes is promised only that they are within their ranges.
func (e Env) OnChange(changed func()) { e.hooks.changed = changed }

// Show gives, in Init, a function that says what to draw while the block runs. Each value is a [Plot], a [Table],
// or a figure: a number or a list of numbers, under a key that ends in its unit, as "sinr_db" does.
// They should describe the last few tens of milliseconds of signal.
//
// It is called between calls of Work, perhaps before the first, and only while someone watches.
// So it must change no output, and none of the block's Results.
func (e Env) Show(show func() map[string]any) {
	e.hooks.show = show
	e.declared.Shows = show != nil
}

// Change sets all of the parameters, or none.
func (b *instance) Change(params map[string]any) (err error) {
	defer block.Catch(&err)
	checked, err := b.layout.spec.CheckChange(params)
	if err != nil {
		return err
	}
	fields := reflect.ValueOf(b.block).Elem()
	for i, p := range b.layout.spec.Params {
		if value, given := checked[p.Name]; given {
			assign(fields.FieldByIndex(b.layout.params[i]), value)
		}
	}
	if b.hooks.changed != nil {
		b.hooks.changed()
	}
	return nil
}

func (b *instance) Show() (_ map[string]json.RawMessage, err error) {
	defer block.Catch(&err)
	if b.hooks.show == nil {
		return nil, nil
	}
	return encodeResults(b.hooks.show())
}
