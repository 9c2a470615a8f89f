"""maintopt"""
