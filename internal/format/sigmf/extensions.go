package sigmf

import (
	"encoding/json"
	"slices"
)

// warnOfExtensions names those that the writer says are needed to read the recording. flowrun knows only its own.
func (m *Meta) warnOfExtensions(file string) {
	const mostNamed = 10
	var declared []struct {
		Name     string
		Optional *bool
	}
	_ = json.Unmarshal(m.whole.Global[extensionsKey], &declared) // what has another form is only copied
	var needed []string
	for _, extension := range declared {
		if extension.Optional != nil && !*extension.Optional && extension.Name != ownExtension {
			needed = append(needed, extension.Name)
		}
	}
	for _, name := range needed[:min(len(needed), mostNamed)] {
		m.warn("%s needs the SigMF extension %.60q, which flowrun does not know; check that it does not change what the samples mean", file, name)
	}
}

// dropOwnExtension takes flowrun's from the list, since it describes one file alone.
func (o Object) dropOwnExtension() {
	var declared []Object
	if json.Unmarshal(o[extensionsKey], &declared) != nil {
		return
	}
	others := slices.DeleteFunc(declared, func(extension Object) bool { return extension.text("name") == ownExtension })
	switch {
	case len(others) == len(declared):
	case len(others) == 0:
		delete(o, extensionsKey)
	default:
		o.set(extensionsKey, others)
	}
}

// joinExtensions adds those that another global object declares.
func (o Object) joinExtensions(other Object) {
	var ours, theirs []Object
	if json.Unmarshal(o[extensionsKey], &ours) != nil || json.Unmarshal(other[extensionsKey], &theirs) != nil {
		return
	}
	for _, extension := range theirs {
		if !slices.ContainsFunc(ours, func(e Object) bool { return e.text("name") == extension.text("name") }) {
			ours = append(ours, extension)
		}
	}
	o.set(extensionsKey, ours)
}
