PYTHON ?= python3
SIZES = j30 j60 j90 j120
QUOTAS = $(SIZES:=-quota)
TARIFFS = $(SIZES:=-tariff)
SETS = $(SIZES) hard30 $(QUOTAS) $(TARIFFS)
PSPLIB = $(SIZES:=.sm) $(addsuffix .mm,j10 j12 j14 j16 j18 j20 j30 c15 c21 m1 m2 m4 m5 n0 n1 n3 r1 r3 r4 r5)
LARGE = j60.sm j90.sm j120.sm
SMALL = $(filter-out $(LARGE),$(PSPLIB))
RECORDS = .venv/bin/python benchmarks/records.py

.PHONY: demo test test-lowest lint docs records verify-records clean

demo: .venv-demo/installed
	.venv-demo/bin/psplib-energy demo -o demo-output

test: .venv/installed
	.venv/bin/pytest -n 2 --dist loadfile

# The lowest numba closes the gate, and compiles slowly. Without optimising it is quicker.
test-lowest: .venv-lowest/installed
	NUMBA_OPT=0 .venv-lowest/bin/pytest -q -p no:cacheprovider tests/test_every_solver.py \
		tests/formats/files tests/datasets/sets/test_transfer.py tests/cli/test_console.py

lint: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy

docs: .venv/installed
	.venv/bin/mkdocs build

records: .venv/installed
	$(RECORDS) reference
	$(RECORDS) search $(SIZES) --schedules 500000 --parameter population=1500
	$(RECORDS) search $(QUOTAS) --schedules 150000 --seed 1
	$(RECORDS) search $(TARIFFS) --schedules 300000 --seed 2
	$(RECORDS) certify $(SIZES) --work 600
	$(RECORDS) certify $(QUOTAS) $(TARIFFS) --work 300
	$(RECORDS) search $(SIZES) --schedules 2000000 --seed 3 --parameter population=3000 --min-gap 5
	$(RECORDS) search $(QUOTAS) --schedules 1000000 --seed 2 --min-gap 7
	$(RECORDS) search $(TARIFFS) --schedules 1500000 --seed 3 --min-gap 9
	$(RECORDS) certify $(SETS) --work 1500 --min-gap 3
	$(RECORDS) certify $(SIZES) --work 8000 --max-gap 0.5
	$(RECORDS) prove j30 --time-limit 900 --parameter work=60000 --parameter states=30000000
	$(RECORDS) search hard30 --schedules 500000 --parameter population=1500
	$(RECORDS) search hard30 --schedules 2000000 --seed 3 --parameter population=3000
	$(RECORDS) certify hard30 --work 1500
	$(RECORDS) prove hard30:hard30_17_5 hard30:hard30_20_3 --time-limit 900 --parameter work=20000
	$(RECORDS) search $(SETS)
	$(RECORDS) fronts j30 --solver exact --time-limit 900 --parameter work=12000 --rs 0.5:1
	$(RECORDS) fronts j30 --solver exact --time-limit 900 --parameter work=1500 --rs 0.2
	$(RECORDS) fronts j30 hard30 --schedules 1000000 --seed 1
	$(RECORDS) fronts j30 --schedules 100000 --seed 5
	$(RECORDS) fronts j60 --schedules 300000 --seed 1
	$(RECORDS) fronts j90 --sample 48 --schedules 1000000 --seed 1
	$(RECORDS) fronts j120 --sample 60 --schedules 1000000 --seed 1
	$(RECORDS) search psplib --schedules 5000 --above-published
	$(RECORDS) search $(SMALL) --schedules 30000 --seed 1 --above-published
	$(RECORDS) search $(SMALL) --schedules 200000 --seed 2 --above-published
	$(RECORDS) search $(SMALL) --schedules 1000000 --seed 3 --above-published
	$(RECORDS) search $(LARGE) --schedules 50000 --seed 1 --above-published
	$(RECORDS) search $(LARGE) --schedules 300000 --seed 2 --above-published
	$(RECORDS) search $(LARGE) --schedules 300000 --seed 3 --above-published --from-best
	$(RECORDS) search $(LARGE) --schedules 1000000 --seed 4 --above-published --from-best
	$(RECORDS) search $(LARGE) --schedules 3000000 --seed 5 --above-published --from-best
	$(RECORDS) search $(LARGE) --solver cp --time-limit 20 --above-published --from-best --max-gap 2.5
	$(RECORDS) search 'j120.sm:j120[135][1267]_*' --schedules 10000000 --seed 6 --parameter population=3000
	$(RECORDS) search 'j120.sm:j120[35]8_*' --schedules 10000000 --seed 6 --parameter population=3000
	$(RECORDS) search 'j120.sm:j12016_*' --schedules 10000000 --seed 6
	$(RECORDS) search j120.sm --schedules 10000000 --seed 8 --parameter population=3000 --above-published
	$(RECORDS) search $(LARGE) --solver cp --time-limit 90 --seed 1 --above-published --from-best
	$(RECORDS) search 'j120.sm:j120[135]3_*' 'j120.sm:j12018_*' --schedules 10000000 --seed 6 --parameter population=3000
	$(RECORDS) search j60.sm j90.sm --schedules 10000000 --seed 8 --parameter population=3000 --above-published
	$(RECORDS) search 'j120.sm:j120[135]1_*' --schedules 10000000 --seed 9 --parameter population=3000 --from-best
	$(RECORDS) search 'j120.sm:j120[35]6_*' 'j120.sm:j120[13]7_*' --schedules 10000000 --seed 9 --parameter population=3000 --from-best
	$(RECORDS) store
	$(RECORDS) table

verify-records: .venv/installed
	.venv/bin/psplib-energy best $(SETS) $(PSPLIB) --verify > .venv/records.txt; status=$$?; tail -n 5 .venv/records.txt; exit $$status

clean:
	rm -rf .venv .venv-demo .venv-lowest demo-output build dist *.egg-info

.venv-demo/installed: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/pip install --quiet --editable .
	touch $@

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --editable '.[dev]'
	touch $@

.venv-lowest/installed: .venv/installed
	.venv/bin/uv venv --quiet --clear --python .venv/bin/python .venv-lowest
	.venv/bin/uv pip install --quiet --python .venv-lowest --resolution lowest-direct \
		--only-binary psutil --editable '.[all]' 'pytest>=8'
	touch $@
