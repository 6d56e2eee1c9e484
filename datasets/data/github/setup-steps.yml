      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Install psplib-energy
        # It is not on PyPI, so a package of that name there would be somebody else's.
        shell: bash
        env:
          SOURCE: @SOURCE@
        run: |
          if [ -z "$SOURCE" ]; then
            echo "Set the repository variable PSPLIB_ENERGY_SOURCE to the address of psplib-energy, as pip takes it."
            exit 2
          fi
          python -I -m pip install -- "$SOURCE"
