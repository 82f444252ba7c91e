package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strconv"

	"github.com/flowrun-dsp/flowrun/core/graph"
)

// stage is a block's time on one core, in seconds.
type stage struct {
	kind             string
	serial, parallel float64
}

func (s stage) whole() float64 { return s.serial + s.parallel }

var parallelLine = regexp.MustCompile(`(?m)^debug: (\S+): .* parallel_s=(\S+)`)

// serial prints, as Markdown, how much of each receiver's work cannot be spread over cores, and the speeds that follow.
func (s *bench) serial() error {
	fmt.Println("| Case | The busiest block | Its serial share | The longest serial stage, of the whole | Times real time on 1 core | On 8 | On 16 |\n|---|---|---|---|---|---|---|")
	for _, c := range receiverCases {
		args, err := s.arguments(c)
		if err != nil {
			return err
		}
		var busiest stage
		var own, longest, onOne, onEight, onSixteen []float64
		for range s.runs {
			stages, signal, err := s.stages(args)
			if err != nil {
				return err
			}
			busiest = slices.MaxFunc(stages, func(a, b stage) int { return cmp.Compare(a.whole(), b.whole()) })
			slowest := slices.MaxFunc(stages, func(a, b stage) int { return cmp.Compare(a.serial, b.serial) })
			own = append(own, busiest.serial/busiest.whole())
			longest = append(longest, slowest.serial/projected(stages, 1, c.lag))
			onOne = append(onOne, signal/projected(stages, 1, c.lag))
			onEight = append(onEight, signal/projected(stages, 8, c.lag))
			onSixteen = append(onSixteen, signal/projected(stages, 16, c.lag))
		}
		fmt.Printf("| `%s` | `%s` | %.0f%% | %.0f%% | %.2g | %.2g | %.2g |\n",
			c.name, busiest.kind, 100*median(own), 100*median(longest), median(onOne), median(onEight), median(onSixteen))
	}
	return nil
}

// projected is the time on so many cores. The blocks work side by side, so it is the longer of
//
//	(all the work)/cores,  and for any one block,  serial + parallel/min(cores, lag)
func projected(stages []stage, cores, lag int) float64 {
	var all, slowest float64
	for _, s := range stages {
		all += s.whole()
		slowest = max(slowest, s.serial+s.parallel/float64(min(cores, lag)))
	}
	return max(all/float64(cores), slowest)
}

// stages runs a flow on one thread. It returns each block's time, and the seconds of signal.
func (s *bench) stages(args []string) (stages []stage, signal float64, err error) {
	var log bytes.Buffer
	command := exec.Command(s.flowrun, slices.Concat(args, []string{"--threads=1", "-v"})...)
	command.Stderr = &log
	text, err := command.Output()
	if err != nil {
		return nil, 0, fmt.Errorf("%w\n%s", err, &log)
	}
	var result graph.Result
	if err := json.Unmarshal(text, &result); err != nil {
		return nil, 0, err
	}
	parallel := map[string]float64{}
	for _, match := range parallelLine.FindAllStringSubmatch(log.String(), -1) {
		if parallel[match[1]], err = strconv.ParseFloat(match[2], 64); err != nil {
			return nil, 0, err
		}
	}
	for _, b := range result.Blocks {
		stages = append(stages, stage{kind: b.Type, serial: b.Busy - parallel[b.Name], parallel: parallel[b.Name]})
	}
	return stages, result.Signal, nil
}
