"""The driven gas: TDHF, excitons, continua and relaxation."""
