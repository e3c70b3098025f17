"""The Hydra configuration tree, for `hydra.initialize_config_module("mse_engine.conf")`. Its root is config.yaml."""
