//! Carries out statements, and returns typed replies.
