// Package wire is the plugin protocol as both ends speak it: the handshake, the messages, and
// the doorbell that carries steps beside shared memory.
package wire

//go:generate protoc -I ../../../core/sdk --go_out=pb --go_opt=paths=source_relative --go-grpc_out=pb --go-grpc_opt=paths=source_relative plugin.proto

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/hashicorp/go-plugin"

	"github.com/flowrun-dsp/flowrun/internal/plugin/wire/pb"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

const (
	// Version is that of the protocol.
	Version = 1
	// MaxMessageBytes leaves room for the largest windows.
	MaxMessageBytes = 1<<31 - 1
	// StockVariable names the plugin that a program is to serve when it starts itself.
	StockVariable = "FLOWRUN_SERVE"
	// LifelineVariable gives the descriptor of the inherited socket, where there is one.
	LifelineVariable = "FLOWRUN_LIFELINE"
	// SocketDirVariable names the private folder of the plugin's gRPC socket.
	SocketDirVariable = plugin.EnvUnixSocketDir
)

// Handshake tells a plugin that it was started by flowrun.
var Handshake = plugin.HandshakeConfig{ProtocolVersion: Version, MagicCookieKey: "FLOWRUN_PLUGIN", MagicCookieValue: "flowrun"}

// Map applies f to each member of a list.
func Map[A, B any](list []A, f func(A) B) []B {
	mapped := make([]B, len(list))
	for i, a := range list {
		mapped[i] = f(a)
	}
	return mapped
}

// DecodeJSON keeps large integers exact, for a Param to convert.
func DecodeJSON(text string, into any) error {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	return decoder.Decode(into)
}

// FromSpec encodes a block's description.
func FromSpec(s *block.Spec) *pb.BlockSpec {
	port := func(p block.Port) *pb.Port {
		return &pb.Port{Name: p.Name, Kind: p.Kind, Element: p.Element, Help: p.Help, Optional: p.Optional, List: p.List}
	}
	param := func(p block.Param) *pb.Param {
		m := &pb.Param{Name: p.Name, Type: string(p.Type), Min: p.Min, Max: p.Max, Choices: p.Choices, Help: p.Help, Live: p.Live}
		if p.Default != nil {
			text, _ := json.Marshal(p.Default) // a checked value always encodes
			m.DefaultJson = string(text)
		}
		return m
	}
	return &pb.BlockSpec{Name: s.Name, Help: s.Help, Inputs: Map(s.Inputs, port), Outputs: Map(s.Outputs, port), Params: Map(s.Params, param)}
}

// ToSpec decodes and validates a block's description.
func ToSpec(m *pb.BlockSpec) (*block.Spec, error) {
	port := func(p *pb.Port) block.Port {
		return block.Port{Name: p.Name, Kind: p.Kind, Element: p.Element, Help: p.Help, Optional: p.Optional, List: p.List}
	}
	s := &block.Spec{Name: m.Name, Help: m.Help, Inputs: Map(m.Inputs, port), Outputs: Map(m.Outputs, port)}
	for _, p := range m.Params {
		param := block.Param{Name: p.Name, Type: block.ValueType(p.Type), Min: p.Min, Max: p.Max, Choices: p.Choices, Help: p.Help, Live: p.Live}
		if p.DefaultJson != "" {
			if err := DecodeJSON(p.DefaultJson, &param.Default); err != nil {
				return nil, fmt.Errorf("%s: default of %q: %w", m.Name, p.Name, err)
			}
		}
		s.Params = append(s.Params, param)
	}
	return s, s.Validate()
}

// FromFormat encodes a format.
func FromFormat(f block.Format) *pb.Format {
	shape := Map(f.Shape, func(a block.Axis) *pb.Axis { return &pb.Axis{Name: a.Name, Size: int64(a.Size)} })
	return &pb.Format{Kind: f.Kind, Element: f.Element, Shape: shape, RateNum: f.Rate.Num, RateDen: f.Rate.Den, Attrs: f.Attrs}
}

// ToFormat decodes a format.
func ToFormat(m *pb.Format) block.Format {
	return block.Format{
		Kind: m.GetKind(), Element: m.GetElement(), Attrs: m.GetAttrs(),
		Shape: Map(m.GetShape(), func(a *pb.Axis) block.Axis { return block.Axis{Name: a.Name, Size: int(a.Size)} }),
		Rate:  block.Rate{Num: m.GetRateNum(), Den: m.GetRateDen()}.Scale(1, 1), // in lowest terms
	}
}

// FromTag encodes a tag.
func FromTag(t block.Tag) *pb.Tag {
	return &pb.Tag{Index: t.Index, Key: []byte(t.Key), Value: []byte(t.Value)}
}

// ToTag decodes a tag.
func ToTag(m *pb.Tag) block.Tag {
	return block.Tag{Index: m.Index, Key: string(m.Key), Value: string(m.Value)}
}

// FromValues encodes a block's results, or what it shows.
func FromValues(values map[string]json.RawMessage) map[string]string {
	texts := make(map[string]string, len(values))
	for key, value := range values {
		texts[Text(key)] = string(value)
	}
	return texts
}

// ToValues decodes a block's results, or what it shows. It leaves out what is not JSON, and names that in its error.
func ToValues(texts map[string]string) (values map[string]json.RawMessage, err error) {
	values = make(map[string]json.RawMessage, len(texts))
	for key, text := range texts {
		if !json.Valid([]byte(text)) {
			err = errors.Join(err, fmt.Errorf("result %q is not JSON", key))
			continue
		}
		values[key] = json.RawMessage(text)
	}
	return values, err
}

// Text makes a string fit for a message, which holds only UTF-8.
func Text(s string) string { return strings.ToValidUTF8(s, "\uFFFD") }

// FromError encodes a block's error, or its success.
func FromError(err error) *pb.Outcome {
	var fault *block.Fault
	switch {
	case block.IsPanic(err):
		return &pb.Outcome{Error: Text(err.Error()), Panicked: true}
	case errors.As(err, &fault):
		return &pb.Outcome{Error: Text(fault.Message), Param: fault.Param, Input: fault.Input}
	case err != nil:
		return &pb.Outcome{Error: Text(err.Error())}
	}
	return &pb.Outcome{}
}

// ToError decodes a block's error. marksPanics comes from the plugin's description.
func ToError(m *pb.Outcome, marksPanics bool) error {
	switch {
	case m.GetParam() != "" || m.GetInput() != "":
		return &block.Fault{Param: m.Param, Input: m.Input, Message: m.Error}
	case m.GetError() != "" || m.GetPanicked():
		return failure(m.Error, m.Panicked, marksPanics)
	}
	return nil
}

// unmarkedPanicPrefix is the only sign of a panic from a plugin that does not declare marks_panics.
const unmarkedPanicPrefix = "panicked at "

// failure gives a plugin's error its type, so that nothing past the wire need read its text.
func failure(message string, panicked, marksPanics bool) error {
	if !marksPanics {
		panicked = strings.HasPrefix(message, unmarkedPanicPrefix)
	}
	if panicked {
		return &block.Panic{Message: message}
	}
	return errors.New(message)
}
