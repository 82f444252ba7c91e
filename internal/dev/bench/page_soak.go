package main

import (
	"cmp"
	"fmt"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/heapprofiler"
	"github.com/chromedp/cdproto/memory"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/flowrun-dsp/flowrun/internal/dev/browser"
)

// pageSoak watches mimo_rx for ten minutes, with a change each second and a swap each half minute, and prints the memory at the end of each minute.
func (s *bench) pageSoak() error {
	tab, err := browser.Start()
	if err != nil {
		return err
	}
	defer tab.Close()
	fmt.Println("page_soak    minute  flowrun MB  Chromium MB  its script's heap MB  its nodes")
	_, err = s.watched(tab, []string{"mimo_rx", "--json"}, func(run *browser.Served) error {
		for second, start := 1, time.Now(); second <= 600; second++ {
			time.Sleep(time.Until(start.Add(time.Duration(second) * time.Second)))
			change := fmt.Sprintf(`{"key": "snr_db", "value": %d}`, 20+second%10)
			if second%30 == 15 {
				change = fmt.Sprintf(`{"key": "receiver", "value": %q}`, []string{"sec", "grake"}[second/30%2])
			}
			err := run.Call("/api/set", change, nil)
			if err == nil && second%60 == 0 {
				err = printMemory(second/60, run, tab)
			}
			if err != nil {
				return err
			}
		}
		return run.Call("/api/stop", "{}", nil)
	})
	return err
}

func printMemory(minute int, run *browser.Served, tab *browser.Tab) error {
	_, err := chromedp.Call(tab.Context, heapprofiler.CollectGarbage, cdp.Empty{})
	heap, heapErr := chromedp.Call(tab.Context, runtime.GetHeapUsage, cdp.Empty{})
	dom, domErr := chromedp.Call(tab.Context, memory.GetDOMCounters, cdp.Empty{})
	chromium := descendants(chromedp.FromContext(tab.Context).Browser.Process().Pid)
	fmt.Printf("%19d %11.0f %12.0f %21.1f %10d\n", minute, proportionalSet(family(run.Command.Process.Pid)), proportionalSet(chromium), heap.UsedSize/1e6, dom.Nodes)
	return cmp.Or(err, heapErr, domErr)
}
