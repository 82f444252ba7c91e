package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
)

const scheme = "soapy://"

// arguments choose a device, and are passed to its driver.
type arguments map[string]string

// firmwareKeys are those with which a driver, such as UHD, loads a file into its radio and runs it. A flow may name no program.
var firmwareKeys = []string{"fw", "firmware", "fpga"}

// parseAddress reads soapy://KEY=VALUE,KEY=VALUE. It is stricter than SoapySDR, which would ignore a slip and open another radio.
func parseAddress(address string) (arguments, error) {
	if strings.ContainsFunc(address, unicode.IsControl) {
		return nil, fmt.Errorf("%q has a control character; write an address like soapy://driver=hackrf", address)
	}
	args := arguments{}
	for pair := range strings.SplitSeq(strings.TrimPrefix(address, scheme), ",") {
		key, value, isPair := strings.Cut(pair, "=")
		key = strings.TrimSpace(key)
		_, repeated := args[key]
		bare := key[strings.LastIndex(key, ":")+1:] // SoapyRemote passes on remote:KEY as KEY
		switch {
		case key == "" && !isPair:
			continue
		case key == "" || !isPair || strings.Contains(key, "/"):
			return nil, fmt.Errorf("%q is not KEY=VALUE; write an address like soapy://driver=hackrf, or see `flowrun devices`", pair)
		case repeated:
			return nil, fmt.Errorf("the address gives %q twice; leave one out", key)
		case slices.Contains(firmwareKeys, strings.ToLower(bare)):
			return nil, fmt.Errorf("%q names a program for the radio, which a flow may not do; load it with the radio's own tool, or its driver's settings", key)
		}
		args[key] = strings.TrimSpace(value)
	}
	return args, nil
}

// String gives an address, with the driver first.
func (a arguments) String() string {
	var pairs []string
	for _, key := range slices.Sorted(maps.Keys(a)) {
		if key == "driver" {
			pairs = slices.Insert(pairs, 0, key+"="+a[key])
		} else {
			pairs = append(pairs, key+"="+a[key])
		}
	}
	return scheme + strings.Join(pairs, ",")
}
