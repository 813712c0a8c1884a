"""Tests of ECHONET Energy."""
