// What a data folder holds.
export const DATABASE_FILE = 'motegate.db';
export const LOCK_FILE = 'lock';
export const CREDENTIALS_FILE = 'credentials.json';
export const CONFIG_FILE = 'motegate.yaml';
export const ADDRESS_FILE = 'address.json';
export const LAST_GOOD_FILE = 'last-good.gz';
/** The folder of the last good copy's pictures, each named by its hash. */
export const LAST_GOOD_PICTURES = 'last-good-pictures';
/** While this file exists, the files that end in `.incoming` are complete and must replace the present ones. */
export const SWAP_FILE = 'swap';
/** A backup, for as long as it is being made. */
export const OUTGOING_FILE = 'backup.outgoing';
/** Left by `motegate accounts reset-admin`, until the gateway has acted on it. */
export const ADMIN_RESET_FILE = 'reset-admin';
