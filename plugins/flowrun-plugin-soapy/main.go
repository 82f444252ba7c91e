// Command flowrun-plugin-soapy serves soapy.source, which receives from any radio that SoapySDR has a driver for.
// It needs cgo and libSoapySDR 0.8, so it is a module of its own. `flowrun plugin install soapy` builds it.
//
// With the arguments `devices [ADDRESS]` it lists the radios, for `flowrun devices`.
package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/sdk"
)

func main() {
	if len(os.Args) < 2 || os.Args[1] != "devices" {
		sdk.Serve(sdk.Plugin("soapy", sdk.Type[source]("source")))
	}
	log := zerolog.New(zerolog.ConsoleWriter{Out: os.Stderr, NoColor: true, PartsOrder: []string{zerolog.MessageFieldName}})
	log = log.Level(zerolog.WarnLevel)
	logTo(&log)
	if err := printDevices(strings.Join(os.Args[2:], ",")); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func printDevices(address string) error {
	wanted, err := parseAddress(address)
	if err != nil {
		return err
	}
	devices := enumerate(wanted)
	if len(devices) == 0 {
		return noMatch(wanted)
	}
	_, err = fmt.Println(strings.Join(describe(devices), "\n"))
	return err
}
