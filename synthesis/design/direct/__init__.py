"""The direct method: it lowers ρ over the gains themselves, under the cases they must survive."""
