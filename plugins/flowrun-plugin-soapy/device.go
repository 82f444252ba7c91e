package main

/*
#cgo LDFLAGS: -lSoapySDR
#cgo darwin,arm64 CFLAGS: -I/opt/homebrew/include
#cgo darwin,arm64 LDFLAGS: -L/opt/homebrew/lib
#include <stdlib.h>
#include <SoapySDR/Device.h>
#include <SoapySDR/Version.h>

#if SOAPY_SDR_API_VERSION < 0x00080000
#error "this plugin needs SoapySDR 0.8"
#endif
*/
import "C"

import (
	"errors"
	"strings"
	"unsafe"
)

// This file is SoapySDR's C interface, for receiving. The library keeps its last error for each
// thread, so the caller locks its goroutine to one.

const rx = C.SOAPY_SDR_RX

func lastError() error { return errors.New(C.GoString(C.SoapySDRDevice_lastError())) }

func check(status C.int) error {
	if status == 0 {
		return nil
	}
	if C.SoapySDRDevice_lastStatus() != 0 {
		return lastError()
	}
	return errors.New(C.GoString(C.SoapySDR_errToStr(status)))
}

// withString lends f a C string.
func withString(text string, f func(*C.char)) {
	c := C.CString(text)
	defer C.free(unsafe.Pointer(c))
	f(c)
}

func (a arguments) markup() string { return strings.TrimPrefix(a.String(), scheme) }

func enumerate(wanted arguments) (devices []arguments) {
	var list *C.SoapySDRKwargs
	var length C.size_t
	withString(wanted.markup(), func(markup *C.char) { list = C.SoapySDRDevice_enumerateStrArgs(markup, &length) })
	if list == nil {
		return nil
	}
	defer C.SoapySDRKwargsList_clear(list, length)
	for _, found := range unsafe.Slice(list, length) {
		device := arguments{}
		values := unsafe.Slice(found.vals, found.size)
		for i, key := range unsafe.Slice(found.keys, found.size) {
			device[C.GoString(key)] = C.GoString(values[i])
		}
		devices = append(devices, device)
	}
	return devices
}

type device struct{ c *C.SoapySDRDevice }

func open(args arguments) (d device, err error) {
	withString(args.markup(), func(markup *C.char) { d.c = C.SoapySDRDevice_makeStrArgs(markup) })
	if d.c == nil {
		return d, lastError()
	}
	return d, nil
}

func (d device) close() { C.SoapySDRDevice_unmake(d.c) }

func (d device) channels() int { return int(C.SoapySDRDevice_getNumChannels(d.c, rx)) }

// channel is one receiver of a device.
type channel struct {
	c     *C.SoapySDRDevice
	index C.size_t
}

func (d device) channel(index int) channel { return channel{d.c, C.size_t(index)} }

func (ch channel) antennas() (names []string) {
	var length C.size_t
	list := C.SoapySDRDevice_listAntennas(ch.c, rx, ch.index, &length)
	if list == nil {
		return nil
	}
	defer C.SoapySDRStrings_clear(&list, length) //nolint:gocritic // it is about the code that cgo writes
	for _, name := range unsafe.Slice(list, length) {
		names = append(names, C.GoString(name))
	}
	return names
}

func (ch channel) setAntenna(name string) (err error) {
	withString(name, func(name *C.char) { err = check(C.SoapySDRDevice_setAntenna(ch.c, rx, ch.index, name)) })
	return err
}

func (ch channel) setRate(hz float64) error {
	return check(C.SoapySDRDevice_setSampleRate(ch.c, rx, ch.index, C.double(hz)))
}

func (ch channel) rate() float64 { return float64(C.SoapySDRDevice_getSampleRate(ch.c, rx, ch.index)) }

func (ch channel) setFrequency(hz float64) error {
	return check(C.SoapySDRDevice_setFrequency(ch.c, rx, ch.index, C.double(hz), nil))
}

func (ch channel) frequency() float64 {
	return float64(C.SoapySDRDevice_getFrequency(ch.c, rx, ch.index))
}

func (ch channel) setBandwidth(hz float64) error {
	return check(C.SoapySDRDevice_setBandwidth(ch.c, rx, ch.index, C.double(hz)))
}

func (ch channel) hasCorrection() bool {
	return bool(C.SoapySDRDevice_hasFrequencyCorrection(ch.c, rx, ch.index))
}

func (ch channel) setCorrection(ppm float64) error {
	return check(C.SoapySDRDevice_setFrequencyCorrection(ch.c, rx, ch.index, C.double(ppm)))
}

func (ch channel) hasAutomaticGain() bool {
	return bool(C.SoapySDRDevice_hasGainMode(ch.c, rx, ch.index))
}

func (ch channel) setAutomaticGain(on bool) error {
	return check(C.SoapySDRDevice_setGainMode(ch.c, rx, ch.index, C.bool(on)))
}

func (ch channel) setGain(db float64) error {
	return check(C.SoapySDRDevice_setGain(ch.c, rx, ch.index, C.double(db)))
}

func (ch channel) gain() float64 { return float64(C.SoapySDRDevice_getGain(ch.c, rx, ch.index)) }

func (ch channel) gainRange() (lowDB, highDB float64) {
	r := C.SoapySDRDevice_getGainRange(ch.c, rx, ch.index)
	return float64(r.minimum), float64(r.maximum)
}

// timeNs is the device's clock, if it has one.
func (d device) timeNs() (ns int64, has bool) {
	withString("", func(what *C.char) {
		if has = bool(C.SoapySDRDevice_hasHardwareTime(d.c, what)); has {
			ns = int64(C.SoapySDRDevice_getHardwareTime(d.c, what))
		}
	})
	return ns, has
}

// stream receives cf32, which every driver offers.
type stream struct {
	device  *C.SoapySDRDevice
	c       *C.SoapySDRStream
	buffers []unsafe.Pointer // one a channel; they and this list are C's memory
	items   int              // that each holds

	// A read's results are fields, so that it allocates nothing.
	flags  C.int
	timeNs C.longlong
}

const (
	sampleBytes = 8
	// A read takes the driver's own packet size, within these limits.
	leastReadItems, mostReadItems = 1 << 10, 1 << 20
	// readTimeoutUs bounds how long an interrupt waits for a silent radio.
	readTimeoutUs = 100_000
)

func (d device) newStream(channels []int) (*stream, error) {
	indices := make([]C.size_t, len(channels))
	for i, index := range channels {
		indices[i] = C.size_t(index)
	}
	s := &stream{device: d.c}
	withString("CF32", func(format *C.char) {
		s.c = C.SoapySDRDevice_setupStream(d.c, rx, format, &indices[0], C.size_t(len(indices)), nil)
	})
	if C.SoapySDRDevice_lastStatus() != 0 {
		return nil, lastError()
	}
	s.items = int(min(max(C.SoapySDRDevice_getStreamMTU(d.c, s.c), leastReadItems), mostReadItems))
	s.buffers = unsafe.Slice((*unsafe.Pointer)(C.calloc(C.size_t(len(channels)), C.sizeof_size_t)), len(channels))
	for i := range s.buffers {
		s.buffers[i] = C.malloc(C.size_t(s.items * sampleBytes))
	}
	return s, nil
}

// start begins at once.
func (s *stream) start() error { return check(C.SoapySDRDevice_activateStream(s.device, s.c, 0, 0, 0)) }

// startAt begins at a time of the device's clock.
func (s *stream) startAt(ns int64) error {
	return check(C.SoapySDRDevice_activateStream(s.device, s.c, C.SOAPY_SDR_HAS_TIME, C.longlong(ns), 0))
}

func (s *stream) stop() { C.SoapySDRDevice_deactivateStream(s.device, s.c, 0, 0) }

func (s *stream) close() {
	C.SoapySDRDevice_closeStream(s.device, s.c)
	for _, buffer := range s.buffers {
		C.free(buffer)
	}
	C.free(unsafe.Pointer(&s.buffers[0]))
}

// read waits a short while for a packet. It returns an error only if the stream cannot go on.
func (s *stream) read() (packet, error) {
	s.flags = 0
	n := C.SoapySDRDevice_readStream(s.device, s.c, &s.buffers[0], C.size_t(s.items), &s.flags, &s.timeNs, readTimeoutUs)
	switch {
	case C.SoapySDRDevice_lastStatus() != 0:
		return packet{}, lastError()
	case n == C.SOAPY_SDR_TIMEOUT:
		return packet{}, nil
	case n == C.SOAPY_SDR_OVERFLOW || n == C.SOAPY_SDR_CORRUPTION:
		return packet{lossFollows: true}, nil
	case n < 0:
		return packet{}, check(n)
	case int(n) > s.items:
		return packet{}, errors.New("its driver claims more samples than it was asked for")
	}
	return packet{
		items:       int(n),
		timed:       s.flags&C.SOAPY_SDR_HAS_TIME != 0,
		timeNs:      int64(s.timeNs),
		lossFollows: s.flags&C.SOAPY_SDR_END_ABRUPT != 0,
	}, nil
}

// samples shows the first n that a channel has read.
func (s *stream) samples(channel, n int) []complex64 {
	return unsafe.Slice((*complex64)(s.buffers[channel]), n)
}
