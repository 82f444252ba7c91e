package main

import (
	"errors"
	"fmt"
	"maps"
	"strings"
)

// describe gives a line for each device: an address that opens it, a tab, and its label.
func describe(devices []arguments) (lines []string) {
	for _, device := range devices {
		address := maps.Clone(device)
		maps.DeleteFunc(address, func(key, value string) bool { return key == "label" || value == "" || strings.Contains(value, ",") })
		if serial := device["serial"]; serial != "" && device["remote"] == "" && unique(devices, device) {
			address = arguments{"driver": device["driver"], "serial": serial}
		}
		lines = append(lines, strings.TrimSpace(address.String()+"\t"+device["label"]))
	}
	return lines
}

// unique tells whether a device's driver and serial number set it apart.
func unique(devices []arguments, device arguments) bool {
	alike := 0
	for _, other := range devices {
		if other["driver"] == device["driver"] && other["serial"] == device["serial"] {
			alike++
		}
	}
	return alike == 1
}

// noMatch names the devices that there are: those of the wanted driver, or failing that of any.
func noMatch(wanted arguments) error {
	const fix = "check the radio's cable and your right to use it, and install its SoapySDR driver, such as Debian's soapysdr-module-hackrf"
	if len(wanted) == 0 {
		return errors.New("SoapySDR finds no radio; " + fix)
	}
	var others []arguments
	if driver, named := wanted["driver"]; named && len(wanted) > 1 {
		others = enumerate(arguments{"driver": driver})
	}
	if len(others) == 0 {
		others = enumerate(nil)
	}
	if len(others) == 0 {
		return fmt.Errorf("no radio matches %v, and SoapySDR finds no other; %s", wanted, fix)
	}
	return fmt.Errorf("no radio matches %v; choose one of these:\n  %s", wanted, strings.ReplaceAll(strings.Join(describe(others), "\n  "), "\t", "  "))
}
