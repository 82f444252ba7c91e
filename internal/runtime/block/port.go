package block

import (
	"slices"
	"strconv"
	"strings"
)

// Port describes an input or output. An empty Kind or Element stands for any.
// Element may also give a choice, as "f32|cf32", or be a PacketElement.
type Port struct {
	Name     string `json:"name"`
	Kind     string `json:"kind"`
	Element  string `json:"element"`
	Help     string `json:"help"`
	Optional bool   `json:"optional"`
	List     bool   `json:"list"` // stands for NAME0, NAME1, …, as many as are connected
}

// Elements lists the elements that the port may carry. It is empty if any will do.
func (p Port) Elements() []string {
	return strings.FieldsFunc(p.Element, func(r rune) bool { return r == '|' })
}

// Accepts tells whether a stream of format f may pass through the port.
func (p Port) Accepts(f Format) bool {
	if layout, ok := PacketsOf(f); ok && p.Kind == PacketKind && p.Element == PacketElement(layout.Payload) {
		return true
	}
	if _, ok := p.Payload(); ok {
		return false
	}
	return (p.Kind == "" || p.Kind == f.Kind) && (p.Element == "" || slices.Contains(p.Elements(), f.Element))
}

// Meets tells whether some stream could pass through both ports.
func (p Port) Meets(other Port) bool {
	if p.Kind != "" && other.Kind != "" && p.Kind != other.Kind {
		return false
	}
	if p.Element == "" || other.Element == "" {
		return true
	}
	return slices.ContainsFunc(p.Elements(), func(element string) bool { return slices.Contains(other.Elements(), element) })
}

// Carries names the port's kind and element: "samples (cf32)".
func (p Port) Carries() string {
	elements := strings.Join(p.Elements(), " or ")
	payload, isPackets := p.Payload()
	switch {
	case isPackets:
		return p.Kind + " (" + payload + ")"
	case p.Kind == "" && p.Element == "":
		return "anything"
	case p.Kind == "":
		return "any kind (" + elements + ")"
	case p.Element == "" || strings.HasPrefix(p.Element, "{"):
		return p.Kind
	}
	return p.Kind + " (" + elements + ")"
}

// Member returns the position that name has in a list port, and whether it names one.
func (p Port) Member(name string) (int, bool) {
	digits, ok := strings.CutPrefix(name, p.Name)
	n, err := strconv.Atoi(digits)
	return n, p.List && ok && err == nil && n >= 0 && strconv.Itoa(n) == digits
}
