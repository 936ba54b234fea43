import { ConnectionCredential } from '../nodes/form/credential-type';
import { loginConnection } from '../shared/console/login-connection';

export class SignalboxConsoleApi extends ConnectionCredential {
  constructor() {
    super(loginConnection);
  }
}
