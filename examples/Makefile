# Cleans every raw/NAME.sgy into clean/NAME.sgy, with a report and a picture beside it.
# Run it with `make -j4`: each command then takes one core.

SEISPROC ?= seisproc

all: $(patsubst raw/%,clean/%,$(wildcard raw/*.sgy))

dehummed/%.sgy: raw/%.sgy | dehummed
	$(SEISPROC) humfilter $< $@ --jobs 1 -q

clean/%.sgy: dehummed/%.sgy | clean
	$(SEISPROC) surelet $< $@ --min-signal-preserved 75 --plot $@.png --jobs 1 -q

dehummed clean:
	mkdir -p $@

.PHONY: all
.SECONDARY:
