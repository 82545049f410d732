"""Transverse wells, the interaction and the momentum grid."""
