package flowfile

import (
	"fmt"
	"slices"
	"strings"
)

// Sweep is a file's [sweep] table. Its values are text, as the flags of `flowrun sweep` would give them.
type Sweep struct {
	Flow    string // the flow to sweep, if not the file itself: a path or a stock name
	Vary    []Setting
	Set     []Setting
	Figures []string
	Rule    []Setting
	// Baseline is KEY=VALUE, or empty.
	Baseline string

	FlowAt, FiguresAt, BaselineAt Place
}

// Setting is a key and the text of its value.
type Setting struct {
	Key, Text string
	At        Place
}

var ruleKeys = []string{"errors", "precision", "min_trials", "max_trials", "stop_on"}

func (f *File) readSweep() (err error) {
	v, present := f.doc.root["sweep"]
	table, ok := v.(map[string]any)
	if present && !ok {
		return f.doc.at("sweep").Errorf("sweep must be a table; start it with [sweep]")
	}
	if err := f.onlyKeys(table, append([]string{"flow", "vary", "set", "figures", "baseline"}, ruleKeys...), "sweep"); err != nil {
		return err
	}
	f.Sweep.FlowAt = f.doc.at("sweep", "flow")
	f.Sweep.FiguresAt = f.doc.at("sweep", "figures")
	if present && table["flow"] == nil && len(f.blocks)+len(f.include) == 0 {
		return f.doc.at("sweep").Errorf(`the file has no blocks to sweep; name a flow, as in flow = "awgn_ber"`)
	}
	if flow, given := table["flow"]; given {
		if f.Sweep.Flow, ok = flow.(string); !ok {
			return f.Sweep.FlowAt.Errorf("flow must be a name or a path, in quotes")
		}
		if f.Source.FS == nil && strings.HasSuffix(f.Sweep.Flow, extension) {
			f.Sweep.Flow = f.Source.folder().join(f.Sweep.Flow).Path
		}
	}
	if figures, given := table["figures"]; given {
		if f.Sweep.Figures, err = stringList(figures); err != nil {
			return f.Sweep.FiguresAt.Errorf("figures: %v", err)
		}
	}
	if baseline, given := table["baseline"]; given {
		f.Sweep.BaselineAt = f.doc.at("sweep", "baseline")
		if f.Sweep.Baseline, ok = baseline.(string); !ok {
			return f.Sweep.BaselineAt.Errorf(`baseline must be KEY=VALUE in quotes, as in baseline = "receiver=rake"`)
		}
	}
	for _, key := range ruleKeys {
		if v, given := table[key]; given {
			f.Sweep.Rule = append(f.Sweep.Rule, Setting{key, fmt.Sprint(v), f.doc.at("sweep", key)})
		}
	}
	if f.Sweep.Vary, err = f.sweepSettings(table, "vary"); err != nil {
		return err
	}
	f.Sweep.Set, err = f.sweepSettings(table, "set")
	for _, fixed := range f.Sweep.Set {
		if slices.ContainsFunc(f.Sweep.Vary, func(varied Setting) bool { return varied.Key == fixed.Key }) {
			return fixed.At.Errorf("%s is both set and varied; keep one", fixed.Key)
		}
	}
	return err
}

// sweepSettings reads a table of settings in the order written. A dotted key, as in rx.fingers, needs no quotes.
func (f *File) sweepSettings(sweep map[string]any, name string) (list []Setting, err error) {
	if _, ok := sweep[name].(map[string]any); !ok && sweep[name] != nil {
		return nil, f.doc.at("sweep", name).Errorf(`%s must be a table, such as { snr_db = "0:2:10", receiver = ["rake", "grake"] }`, name)
	}
	for _, key := range f.doc.keys {
		if len(key) < 3 || key[0] != "sweep" || key[1] != name {
			continue
		}
		v := sweep[name]
		for _, part := range key[2:] {
			table, _ := v.(map[string]any)
			v = table[part]
		}
		if _, nested := v.(map[string]any); nested || v == nil {
			continue
		}
		text := settingText(v)
		if _, isList := v.([]any); isList && name == "vary" {
			text = text[1 : len(text)-1]
		}
		list = append(list, Setting{strings.Join(key[2:], "."), text, f.doc.at(key...)})
	}
	return list, nil
}

func settingText(v any) string {
	members, isList := v.([]any)
	if !isList {
		return fmt.Sprint(v)
	}
	texts := make([]string, len(members))
	for i, member := range members {
		texts[i] = settingText(member)
	}
	return "[" + strings.Join(texts, ",") + "]"
}
