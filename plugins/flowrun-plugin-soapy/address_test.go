package main

import (
	"maps"
	"testing"
)

func FuzzAddress(f *testing.F) {
	f.Add("soapy://")
	f.Add("soapy://serial = 1, driver=replay,remote=tcp://127.0.0.1:1,")
	f.Add("a==,=b")
	f.Fuzz(func(t *testing.T, address string) {
		args, err := parseAddress(address)
		if err != nil {
			return
		}
		if again, err := parseAddress(args.String()); err != nil || !maps.Equal(args, again) {
			t.Errorf("%q is written as %q, which reads as %v, %v", address, args, again, err)
		}
	})
}
