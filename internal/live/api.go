package live

import (
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/live/inspect"
	"github.com/flowrun-dsp/flowrun/internal/runtime/engine"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

// state is "running", "paused", "ended" or "failed".
func state(status inspect.Status, outcome *Outcome) string {
	switch {
	case outcome != nil && outcome.Error != "":
		return "failed"
	case outcome != nil:
		return "ended"
	case status.Paused:
		return "paused"
	}
	return "running"
}

// commandLine would start the flow as it stands.
func (s *Server) commandLine(design inspect.Design) string {
	words := slices.Clone(s.config.Command)
	for _, key := range slices.Sorted(maps.Keys(design.Settings)) {
		words = append(words, "--set", key+"="+design.Settings[key])
	}
	words = append(words, "--seed", strconv.FormatUint(design.Seed, 10))
	for i, word := range words {
		words[i] = text.ShellWord(word)
	}
	return strings.Join(words, " ")
}

func (s *Server) status(*http.Request) (any, *refusal) {
	outcome := s.outcome.Load()
	design := s.config.Run.Design()
	status := s.config.Run.Status()
	settings := map[string]string{}
	maps.Copy(settings, design.Settings)
	return struct {
		Flow     string            `json:"flow"`
		State    string            `json:"state"`
		Settings map[string]string `json:"settings"`
		Command  string            `json:"command"`
		inspect.Status
		*Outcome
	}{design.Flow, state(status, outcome), settings, s.commandLine(design), status, outcome}, nil
}

func (s *Server) set(r *http.Request) (any, *refusal) {
	const example = `{"key": "gain.db", "value": -20}`
	var request struct {
		Key   string          `json:"key"`
		Value json.RawMessage `json:"value"`
	}
	if refused := readBody(r, &request, example); refused != nil {
		return nil, refused
	}
	value, ok := settingText(request.Value)
	if request.Key == "" || !ok {
		return nil, refuse(http.StatusBadRequest, "give a key, and a value that is a number, text, true, false or a list, as in %s", example)
	}
	if !s.changes.take() {
		return nil, refuse(http.StatusTooManyRequests, "%d changes are waiting already; try again when they have been made", maxWaitingChanges)
	}
	defer s.changes.free()
	change, err := s.config.Run.Set(request.Key, value)
	switch {
	case errors.Is(err, engine.ErrEnded):
		return nil, refuse(http.StatusConflict, "the run has ended")
	case err != nil:
		return nil, refuse(http.StatusBadRequest, "%v", err)
	}
	return change, nil
}

// settingText writes a JSON value as --set would have it.
func settingText(value json.RawMessage) (text string, ok bool) {
	var decoded any
	_ = json.Unmarshal(value, &decoded) // a number that is too large is refused with its key
	switch decoded := decoded.(type) {
	case string:
		return decoded, true
	case map[string]any:
		return "", false
	}
	return string(value), len(value) > 0 && string(value) != "null"
}

func (s *Server) pause(r *http.Request) (any, *refusal) {
	const example = `{"paused": true}`
	var request struct {
		Paused *bool `json:"paused"`
	}
	if refused := readBody(r, &request, example); refused != nil {
		return nil, refused
	}
	if request.Paused == nil {
		return nil, refuse(http.StatusBadRequest, "say which, as in %s", example)
	}
	s.config.Run.Pause(*request.Paused)
	return request, nil
}

// stop ends the run, or after its end, the program.
func (s *Server) stop(*http.Request) (any, *refusal) {
	if s.outcome.Load() == nil {
		s.config.Stop()
	} else {
		s.dismissed.Store(true)
	}
	return struct{}{}, nil
}
