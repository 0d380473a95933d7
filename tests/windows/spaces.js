// Many users' own folder has a space and an accent in its name. Import this first, so that all scratch files are in such a one.
import { temporaryFolder } from '../support/temporary.js';

process.env.TEMP = process.env.TMP = temporaryFolder('José Doe ');
