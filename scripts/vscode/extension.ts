// Starts `patchbound lsp` for each workspace folder.

import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

interface FinalAsset {
  uri: string;
}

/** By the URI of their folder. */
const clients = new Map<string, LanguageClient>();

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  context.subscriptions.push(
    vscode.commands.registerCommand("patchbound.showFinalAsset", showFinalAsset),
    vscode.workspace.onDidChangeWorkspaceFolders(restart),
    vscode.workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("patchbound.path")) {
        await restart();
      }
    }),
  );
  await restart();
}

export async function deactivate(): Promise<void> {
  const running = [...clients.values()];
  clients.clear();
  await Promise.all(running.map((client) => client.stop()));
}

async function restart(): Promise<void> {
  await deactivate();
  await Promise.all((vscode.workspace.workspaceFolders ?? []).map(start));
}

async function start(folder: vscode.WorkspaceFolder): Promise<void> {
  const command = vscode.workspace.getConfiguration("patchbound").get("path", "patchbound");
  // Windows looks for a program in the current folder first, so that must not be a mod's.
  const server = { command, args: ["lsp"], options: { cwd: __dirname } };
  const client = new LanguageClient("patchbound", server, {
    workspaceFolder: folder,
    documentSelector: [{ scheme: "file", pattern: { baseUri: folder.uri.toString(), pattern: "**/*" } }],
  });
  try {
    await client.start();
    clients.set(folder.uri.toString(), client);
  } catch {
    // Nothing waits for the user's answer.
    void askForPath(command);
  }
}

async function askForPath(command: string): Promise<void> {
  const message = `Cannot start "${command}". Give the path of the patchbound program in the settings.`;
  if (await vscode.window.showErrorMessage(message, "Open settings")) {
    await vscode.commands.executeCommand("workbench.action.openSettings", "patchbound.path");
  }
}

async function showFinalAsset(): Promise<void> {
  const uri = vscode.window.activeTextEditor?.document.uri;
  const folder = uri && vscode.workspace.getWorkspaceFolder(uri);
  const client = folder && clients.get(folder.uri.toString());
  const textDocument = { uri: uri?.toString() };
  const asset = await client?.sendRequest<FinalAsset | null>("patchbound/finalAsset", { textDocument });
  if (asset) {
    await vscode.commands.executeCommand("vscode.open", vscode.Uri.parse(asset.uri), vscode.ViewColumn.Beside);
  } else {
    await vscode.window.showInformationMessage("This file is no asset or patch of a loaded mod.");
  }
}
