# The tools come from .venv, so their versions are those of constraints.txt. Install with: make hooks
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: Ruff
        entry: .venv/bin/ruff check --fix
        language: system
        types_or: [python, pyi, jupyter]
      - id: ruff-format
        name: Ruff format
        entry: .venv/bin/ruff format
        language: system
        types_or: [python, pyi, jupyter]
      - id: layers
        name: Layers
        entry: .venv/bin/lint-imports --no-cache
        language: system
        files: ^railcap_lab/
        pass_filenames: false
      - id: mypy
        name: mypy
        entry: .venv/bin/mypy
        language: system
        files: ^railcap_lab/
        pass_filenames: false
      - id: notebook-outputs
        name: Notebooks have no outputs
        entry: '"output_type"'
        language: pygrep
        types: [jupyter]
