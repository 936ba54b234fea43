import type { Icon, ICredentialType, INodeProperties } from 'n8n-workflow';
import type { ConnectionType } from '../../shared/forms/fields';
import { credentialName } from './names';
import { flatProperties } from './properties';

export class ConnectionCredential implements ICredentialType {
  name: string;
  displayName: string;
  icon: Icon = 'file:signalbox.svg';
  properties: INodeProperties[];

  constructor(type: ConnectionType) {
    this.name = credentialName(type);
    this.displayName = `Signalbox ${type.title.replace(/^Signalbox /, '')} API`;
    this.properties = flatProperties(type.fields);
  }
}
