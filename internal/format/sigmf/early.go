package sigmf

import (
	"bytes"
	"cmp"
	"encoding/json"
	"time"
)

// renameCaptures gives the list that the first drafts of SigMF called "capture" its present name. Any other text is returned as it is.
func renameCaptures(text []byte) []byte {
	var whole Object
	if !bytes.Contains(text, []byte(`"capture"`)) || json.Unmarshal(text, &whole) != nil || whole["captures"] != nil {
		return text
	}
	if !bytes.HasPrefix(whole["capture"], []byte("[")) {
		return text
	}
	whole["captures"] = whole["capture"]
	text, _ = json.Marshal(whole) // it was JSON
	return text
}

// readEarlyCaptures takes the rate and the time from the fields that the drafts had for them.
func (m *Meta) readEarlyCaptures(file string) {
	const rateKey, timeKey = "core:sampling_rate", "core:time"
	var otherRate float64
	for _, capture := range m.Captures {
		object := capture.whole
		if rate := object.number(rateKey); rate > 0 && rate <= maxRate {
			m.Global.SampleRate = cmp.Or(m.Global.SampleRate, rate)
			if rate != m.Global.SampleRate {
				otherRate = rate
			}
			delete(object, rateKey)
		}
		if moment, err := time.Parse(time.RFC3339Nano, object.text(timeKey)); err == nil && object[datetimeKey] == nil {
			object.setTime(moment)
			delete(object, timeKey)
		}
	}
	if otherRate != 0 {
		m.warn("%s has a capture at %.9g samples a second, and all of it is read at %.9g; read each capture alone, with start, length and sample_rate", file, otherRate, m.Global.SampleRate)
	}
}

// assumeByteOrder mends a datatype that has none. Those writers ran on little-endian machines.
func (m *Meta) assumeByteOrder(file string) {
	stated := m.Global.Datatype
	if _, err := ParseDatatype(stated); err == nil {
		return
	}
	if _, err := ParseDatatype(stated + "_le"); err == nil {
		m.Global.Datatype += "_le"
		m.warn("%s gives the datatype %s with no byte order, so it is read as little-endian; write %[2]s_le or %[2]s_be", file, stated)
	}
}
