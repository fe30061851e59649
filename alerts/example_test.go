package alerts_test

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

func ExampleDispatcher() {
	folder, _ := os.MkdirTemp("", "")
	defer os.RemoveAll(folder)
	store, err := storage.Open(filepath.Join(folder, "lamewatch.db"), storage.Options{})
	if err != nil {
		panic(err)
	}
	defer store.Close()

	dispatcher := alerts.NewDispatcher(store, slog.Default())
	err = dispatcher.Configure(alerts.Config{
		Policy:    registry.EventPolicy{Lame: registry.Threshold{Sweeps: 2}, Hosts: 50},
		Receivers: []alerts.Receiver{{Name: "pager", To: alerts.Alertmanager{URL: "http://127.0.0.1:9093"}}},
	})
	// The store's sweeps now raise events, and dispatcher.Run(ctx) would deliver them.
	fmt.Println(dispatcher.Status()[0].Receiver, err)
	// Output: pager <nil>
}
