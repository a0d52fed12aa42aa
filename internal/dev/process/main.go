package process

import (
	"context"
	"flag"
	"log"
	"os"
	"os/signal"
	"strings"
	"syscall"
)

// Main is the main function of a command for maintainers, once that has defined its flags. usage is the command's
// folder under internal, and a word for each of its arguments. A signal ends run's context, so that it can stop the
// programs that it started.
func Main(usage string, run func(context.Context) error) {
	words := strings.Fields(usage)
	log.SetFlags(0)
	flag.Usage = func() {
		log.Printf("usage: go run ./internal/dev/%s", strings.Join(append([]string{words[0], "[flags]"}, words[1:]...), " "))
		flag.PrintDefaults()
	}
	flag.Parse()
	if flag.NArg() != len(words)-1 {
		flag.Usage()
		os.Exit(2)
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx)
	stop()
	if err != nil {
		log.Fatalf("%s: %v", words[0], err)
	}
}
