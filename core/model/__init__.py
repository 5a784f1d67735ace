"""The mathematics of a scenario: bases, the nonlinear term, the modal model and the gains."""
