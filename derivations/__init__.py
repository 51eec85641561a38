"""The bundled derivation files, and Bercu and Proïa's route in plain SymPy."""
