package scope

import (
	"fmt"
	"math"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// View is a way to show a stream.
type View string

// The views.
const (
	Spectrum      View = "spectrum"
	Constellation View = "constellation"
	Time          View = "time"
	Vector        View = "vector" // the elements of the latest item
	Values        View = "values"
)

// mostChannels is the widest item whose elements are taken for antennas or streams. A wider one is a vector.
const mostChannels = 8

// ViewsOf lists the views that suit a stream, the most telling first.
func ViewsOf(f block.Format) []View {
	isComplex := f.Element == "cf32"
	isFloat := isComplex || f.Element == "f32"
	isSignal := f.Kind == "samples" || f.Kind == "chips"
	isSymbols := f.Kind == "symbols" || f.Kind == "carriers"
	var views []View
	switch {
	case sigmf.OfElement(f.Element).Bytes == 0: // a record
		return []View{Values}
	case f.Width() > mostChannels:
		views = []View{Vector}
	case isFloat && isSignal:
		views = []View{Spectrum, Time}
	case isFloat:
		views = []View{Time, Spectrum}
	default:
		views = []View{Time}
	}
	switch {
	case isComplex && isSymbols:
		views = slices.Insert(views, 0, Constellation)
	case isComplex:
		views = append(views, Constellation)
	}
	return append(views, Values)
}

// drawer turns whole items, from an index on, into a plot or a table. It returns nil if they are too few.
type drawer func(first int64, items []byte) any

// drawer also returns how many items it would like.
func (v View) drawer(f block.Format) (draw drawer, items int) {
	switch v {
	case Spectrum:
		return spectrumOf(f)
	case Constellation:
		return constellationOf(f)
	case Time:
		return timeOf(f)
	case Vector:
		return vectorOf(f)
	}
	return valuesOf(f)
}

// channelName is empty for a stream with only one.
func channelName(f block.Format, channel int) string {
	if f.Width() == 1 {
		return ""
	}
	singulars := map[string]string{"antennas": "antenna", "streams": "stream", "users": "user", "cells": "cell"}
	for _, axis := range f.Shape {
		if axis.Size == f.Width() && singulars[axis.Name] != "" {
			return fmt.Sprint(singulars[axis.Name], " ", channel)
		}
	}
	return fmt.Sprint("element ", channel)
}

// addPoint leaves out one that is not finite, which JSON cannot hold.
func addPoint(s *sdk.Series, x, y float64) {
	if math.Abs(x) <= math.MaxFloat64 && math.Abs(y) <= math.MaxFloat64 {
		s.X = append(s.X, x)
		s.Y = append(s.Y, y)
	}
}

// shortened drops the digits that no screen can show, which are most of a plot's text.
func shortened(plot sdk.Plot) sdk.Plot {
	for _, s := range plot.Series {
		shorten(s.X)
		shorten(s.Y)
	}
	return plot
}

func shorten(values []float64) {
	const digits = 5 // of the greatest value
	var peak float64
	for _, x := range values {
		peak = max(peak, math.Abs(x))
	}
	scale := math.Pow(10, digits-math.Ceil(math.Log10(peak)))
	if math.IsInf(scale, 0) || peak > math.MaxFloat64/2 { // where rounding would overflow
		return
	}
	for i, x := range values {
		values[i] = math.Round(x*scale) / scale
	}
}
