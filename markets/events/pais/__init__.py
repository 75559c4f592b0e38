"""Which times of an event were Performance Assessment Intervals (PAIs), and its bonus rate."""
