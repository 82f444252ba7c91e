package probes

import (
	"github.com/flowrun-dsp/flowrun/core/blocks/internal/finite"
	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/spectrum"
)

// waterfall gives a spectrum for each of a run of equal times. When its rows are full it joins them in pairs.
type waterfall struct {
	_  struct{}        `help:"Plots the first antenna's power spectral density against time."`
	In sdk.In[float32] `port:"in" element:"f32|cf32"`

	periodogram *spectrum.Periodogram
	rows        [mostRows][spectrum.Bins]float64
	rowRuns     int // transforms in a row
	runs        int
	watch       finite.Watch
}

const mostRows = 128

func (w *waterfall) Init(env sdk.Env) error {
	w.watch = finite.NewWatch(env)
	w.In.Step = spectrum.Bins
	w.periodogram = spectrum.New(w.In.Format)
	w.rowRuns = 1
	return nil
}

func (w *waterfall) Work() error {
	n := min(w.In.Len(), spectrum.Bins)
	in := finite.Consume(&w.watch, &w.In, n)
	if n < spectrum.Bins {
		return nil
	}
	if w.runs == mostRows*w.rowRuns {
		w.halve()
	}
	w.periodogram.Add(&w.rows[w.runs/w.rowRuns], in, 0)
	w.runs++
	return nil
}

func (w *waterfall) halve() {
	for i := range mostRows / 2 {
		for k := range spectrum.Bins {
			w.rows[i][k] = w.rows[2*i][k] + w.rows[2*i+1][k]
		}
	}
	clear(w.rows[mostRows/2:])
	w.rowRuns *= 2
}

func (w *waterfall) Results() map[string]any {
	first := w.periodogram.FirstBin()
	scale := w.periodogram.Scale(float64(w.rowRuns))
	levels := make([][]float64, w.runs/w.rowRuns)
	for i := range levels {
		for _, sum := range w.rows[i][first:] {
			levels[i] = append(levels[i], dsp.DB(scale*sum))
		}
	}
	return map[string]any{"plot": map[string]any{
		"plot": "image", "title": "Waterfall",
		"x_label": w.periodogram.Axis(), "y_label": "Time (s)", "z_label": "dB/Hz",
		"x": []float64{w.periodogram.Frequency(first), w.periodogram.Frequency(spectrum.Bins)},
		"y": []float64{0, float64(len(levels)*w.rowRuns*spectrum.Bins) / w.In.Format.Rate.Float()},
		"z": levels,
	}}
}
