package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os/exec"
	"slices"
	"time"
)

// soak runs multicell_rx on ten minutes of signal, and prints its memory through the run and its SINR in each minute.
func (s *bench) soak() error {
	var text bytes.Buffer
	command := exec.Command(s.flowrun, "multicell_rx", "--json", "--set=duration=600", "--set=errors.interval_s=60")
	command.Stdout = &text
	var memory []float64
	err := watch(command, 10*time.Second, func(pids []string) { memory = append(memory, proportionalSet(pids)) })
	var result struct {
		Results struct{ Errors map[string]json.RawMessage }
	}
	if err == nil {
		err = json.Unmarshal(text.Bytes(), &result)
	}
	if err != nil {
		return err
	}
	fmt.Print("soak         MB, at most, in each tenth of the run:")
	for part := range slices.Chunk(memory, (len(memory)+9)/10) {
		fmt.Printf(" %.0f", slices.Max(part))
	}
	fmt.Printf("\n             SINR in each minute: %s\n", result.Results.Errors["intervals_db"])
	return nil
}
