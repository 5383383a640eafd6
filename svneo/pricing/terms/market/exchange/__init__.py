"""The last step of the market planner, in which the requesters exchange follows. Read `rounds` first."""
