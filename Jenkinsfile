// For a multibranch pipeline whose agent has Node, a JDK, Maven and Pulumi, and is logged in to a Pulumi backend.
pipeline {
  agent any
  options { disableConcurrentBuilds() }
  environment { STACK = 'prod' }
  stages {
    stage('Check') {
      steps {
        sh 'npm ci'
        sh 'npm exec --no -- sluice validate'
        sh 'npm exec --no -- sluice generate --check'
        sh 'npm exec --no -- sluice test'
        sh 'npm exec --no -- sluice validate-sql'
      }
    }
    stage('Preview') {
      // A preview runs the change's code with the stack's secrets, so a fork gets none.
      when { allOf { changeRequest(); expression { env.CHANGE_FORK == null } } }
      steps {
        withCredentials([string(credentialsId: 'pulumi-passphrase', variable: 'PULUMI_CONFIG_PASSPHRASE')]) {
          sh 'npm exec --no -- sluice preview --markdown --impact --stack "$STACK" > preview.md'
        }
      }
      post { always { archiveArtifacts artifacts: 'preview.md', allowEmptyArchive: true } }
    }
    stage('Deploy') {
      when { branch 'main' }
      steps {
        withCredentials([string(credentialsId: 'pulumi-passphrase', variable: 'PULUMI_CONFIG_PASSPHRASE')]) {
          sh 'npm exec --no -- sluice up --yes --stack "$STACK"'
          sh 'npm exec --no -- sluice status --stack "$STACK"'
        }
      }
    }
  }
}
