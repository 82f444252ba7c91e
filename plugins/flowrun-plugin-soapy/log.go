package main

/*
#include <SoapySDR/Logger.h>

extern void soapyLog(SoapySDRLogLevel level, char *message);
*/
import "C"

import (
	"sync"

	"github.com/rs/zerolog"
)

// mostLogLines bounds what a driver that complains of every packet can put in the log, at each level.
const mostLogLines = 50

// library is where SoapySDR's log goes. There is one for the process, so with several radios it is the block that opened last.
var library struct {
	sync.Mutex
	log   *zerolog.Logger
	lines map[zerolog.Level]int
}

func logTo(log *zerolog.Logger) {
	library.Lock()
	defer library.Unlock()
	library.log = log
	library.lines = map[zerolog.Level]int{}
	C.SoapySDR_registerLogHandler(C.SoapySDRLogHandler(C.soapyLog))
}

//export soapyLog
func soapyLog(soapyLevel C.SoapySDRLogLevel, message *C.char) {
	level := zerolog.DebugLevel
	switch {
	case soapyLevel == C.SOAPY_SDR_SSI: // a letter for each overflow, which is counted anyway
		return
	case soapyLevel <= C.SOAPY_SDR_WARNING: // whether the run fails is not the driver's to say
		level = zerolog.WarnLevel
	case soapyLevel <= C.SOAPY_SDR_INFO:
		level = zerolog.InfoLevel
	}
	library.Lock()
	defer library.Unlock()
	library.lines[level]++
	switch lines := library.lines[level]; {
	case lines <= mostLogLines:
		library.log.WithLevel(level).Msg("SoapySDR: " + C.GoString(message))
	case lines == mostLogLines+1:
		library.log.WithLevel(level).Msg("further lines from SoapySDR are left out")
	}
}
